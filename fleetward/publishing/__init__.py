"""`fleetward publish`: a CSV file as one device's readings, through the sandbox's MQTT."""
