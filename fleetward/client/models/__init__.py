"""The everyday replies, by subject. All of them are in `fleetward.client.generated.models`."""
