"""`Result` and `Calibration`: their contents and storage, the words for them, and their charts and pages."""
