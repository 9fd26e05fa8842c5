"""Pictures and reports as files. Above the service and the renderers, as it needs both."""
