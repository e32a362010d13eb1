"""A study's menu, in the order of the work."""

from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from ageing_app.access import Access, Need

# Label, the route with any arguments after the study's, and who is offered it.
_MENU = {
    "Set up": [
        ("Specimens", "specimens", Need.MEMBER),
        ("Import", "imports", Need.MANAGE),
        ("Images", "images", Need.MANAGE),
        ("Team", "members", Need.MANAGE),
        ("Protocol", "protocol", Need.MANAGE),
        ("Details", "study-details", Need.MANAGE),
    ],
    "Read": [
        ("Reading room", "room", Need.READ),
        ("My scores", "my-scores", Need.READ),
        ("Sessions", "sessions", Need.MANAGE),
        ("Reference sections", "references", Need.OVERSEE),
    ],
    "Reconcile": [("Disagreements", "reconciliation", Need.READ)],
    "Analyse": [
        ("Readers", "readers", Need.RESULTS),
        ("Growth", "growth", Need.RESULTS),
        ("From every read", "result latent-growth", Need.RESULTS),
        ("Validation", "validation", Need.RESULTS),
        ("Other growth data", "other-growth", Need.RESULTS),
        ("All analyses", "results", Need.RESULTS),
    ],
    "Publish": [
        ("Releases", "releases", Need.RESULTS),
        ("Exports", "exports", Need.RESULTS),
    ],
    "Records": [
        ("Audit trail", "audit", Need.OVERSEE),
        ("Deleted", "deletions", Need.OVERSEE),
        ("Jobs", "jobs", Need.OVERSEE),
    ],
}


@dataclass
class Link:
    label: str
    url: str
    is_current: bool = False


def context(request: HttpRequest) -> dict[str, Any]:
    access: Access | None = getattr(request, "access", None)
    if access is None:
        return {}
    return {"access": access, "study": access.study, "menu": lambda: _menu(access, request.path)}


def _menu(access: Access, path: str) -> dict[str, list[Link]]:
    menu: dict[str, list[Link]] = {}
    for stage, items in _MENU.items():
        for label, route, need in items:
            if access.has_role_for(need):
                name, *arguments = route.split()
                menu.setdefault(stage, []).append(
                    Link(label, reverse(name, args=[access.study.slug, *arguments]))
                )
    above = [link for links in menu.values() for link in links if path.startswith(link.url)]
    if above:
        max(above, key=lambda link: len(link.url)).is_current = True
    return menu
