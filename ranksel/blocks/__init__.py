"""Replications that advance in lockstep, as a policy or a stopping rule sees them."""
