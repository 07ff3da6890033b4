"""The parts of method `deep_psro`."""
