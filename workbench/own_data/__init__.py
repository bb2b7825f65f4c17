"""A user's own files: what was read, what a plan achieves, the report and the upload widget."""
