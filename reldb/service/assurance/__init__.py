"""What lets a lab stand behind its numbers: requirements, accounts, audit, issued reports."""
