"""The places that can hold a store: a disk or S3."""
