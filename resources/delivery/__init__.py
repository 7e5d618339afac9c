"""Hand messages to mail, chat and monitoring services, and keep count of what has gone."""
