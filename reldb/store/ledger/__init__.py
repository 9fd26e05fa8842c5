"""The hash chain over everything stored. docs/audit.md gives its format, which must not change."""
