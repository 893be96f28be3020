"""From a request and its body to a job."""
