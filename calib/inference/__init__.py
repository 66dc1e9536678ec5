"""Parameters, error model, least squares, sampling, diagnostics, forecasts and scores."""
