"""The results and flags that several kinds of study share."""

PREDICTION_METHODS = {
    "at_rest": "strip method at rest",
    "running": "strip method running",
    "coefficients": "measured coefficients",
}
