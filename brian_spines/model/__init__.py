"""The model as data: parameters, equation strings, the closed form and model files."""
