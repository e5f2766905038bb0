"""What a stopping rule assumes of the samples. Each model of the data is a file."""
