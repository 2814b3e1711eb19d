"""What flows run on: Prefect's set-up and server, its artifacts, and the console."""
