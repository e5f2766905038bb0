"""Signs in the data that a promise does not hold. docs/methods/doubts.md describes each test."""
