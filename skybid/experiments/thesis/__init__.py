"""The experiments of the thesis by Rizzo (TU Delft, 2021), and the figures that it reports."""
