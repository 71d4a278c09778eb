"""The version of BHL."""

VERSION = "1.0.0"
