"""Folders that are watched for logger files."""

from frostwall.site.fields import MINUTE, Entry, Name, Period, SitePath


class Folder(Entry):
    id: Name
    path: SitePath
    every: Period = MINUTE
