"""The Toolpath type, and what is done to paths whatever their strategy."""
