"""Equations to machine code, and the few loops that run it."""
