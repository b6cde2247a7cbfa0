"""Self-contained report pages, and their figures as PNG and PDF."""
