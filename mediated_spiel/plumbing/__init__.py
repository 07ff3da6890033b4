"""What every stage uses: errors, limits, files, tables, workers and compiling."""
