"""The `Equilibrium`, and a folder for each thing that is done with one."""
