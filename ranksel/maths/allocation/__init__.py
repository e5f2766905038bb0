"""How fast errors fall under an allocation, and the allocations that are optimal."""
