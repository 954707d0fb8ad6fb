"""The one door: authentication, declared permissions, validation, problems and OpenAPI."""
