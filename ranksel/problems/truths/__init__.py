"""Where arms' true means and laws come from, beyond a list of numbers."""
