"""A read-only OPC UA server. It is a process of its own, and a plain client of the HTTP API."""
