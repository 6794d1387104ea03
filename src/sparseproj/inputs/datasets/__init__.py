"""Readers: each turns the files of one data set into a `Dataset`."""
