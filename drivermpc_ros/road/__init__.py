"""Routes, junctions and the conflicts between routes."""
