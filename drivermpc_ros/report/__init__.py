"""Results for reading: HTML reports, figures, tables and a run's files."""
