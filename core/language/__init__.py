"""Typed equations: text to expression trees, and back."""
