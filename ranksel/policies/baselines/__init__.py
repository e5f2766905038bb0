"""Allocations that ignore what they see."""
