"""Reads and writes the .ode files of XPPAUT. docs/xppaut.md describes what is taken."""
