"""The ways in which a request fails. None leaves this package: each ends as a gap or a note."""

from energy_pipeline.remarks import Remark
from resources.sources.result import GapKind


class SourceError(Exception):
    """The site gave no usable answer, and asking again at once would not help."""

    kind: GapKind = "site_down"

    def __init__(self, remark: Remark) -> None:
        super().__init__(remark)
        self.remark = remark


class AccessError(SourceError):
    """The site is up, and refuses the caller or the key."""

    kind = "no_access"


class TransientError(SourceError):
    """An error status, a block page, a cut-off body or the wrong day. A retry may clear it."""


class UnreachableError(TransientError):
    """No connection could be made, which holds for every route of the site."""


class StalledError(TransientError):
    """The reply did not arrive in time."""


class BusyError(TransientError):
    """The site asks to be left alone for a while."""

    def __init__(self, remark: Remark, wait_s: float) -> None:
        super().__init__(remark)
        self.wait_s = wait_s


class RateLimitError(BusyError):
    """The site is up, and has had too many requests."""

    kind = "rate_limited"


class EmptyError(TransientError):
    """An empty reply from a site that sometimes sends one by mistake."""

    kind = "not_published"


class LayoutError(SourceError):
    """The site answered, but not in the form that is known."""

    kind = "layout_changed"
