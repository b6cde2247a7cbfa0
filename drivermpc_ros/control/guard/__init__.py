"""The last check, which assumes an envelope and no driver model. docs/safety.md gives its argument."""
