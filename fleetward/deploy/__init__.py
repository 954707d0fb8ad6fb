"""Packages the service and puts it on CloudFormation, on AWS or in the sandbox's emulator."""
