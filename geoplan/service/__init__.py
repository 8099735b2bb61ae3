"""The web service: pages and an API in front of a queue of jobs."""
