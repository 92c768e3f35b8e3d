"""Bibliographic records in and out: RIS files, and PubMed's exports."""
