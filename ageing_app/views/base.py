"""What every page shares."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponseBase

from ageing_app import access
from ageing_app.access import Access, Need
from ageing_app.errors import Refusal
from ageing_app.models import User

View = Callable[..., HttpResponseBase]

_PAGE_SIZE = 50
_COUNTED_AHEAD = 5000


class Request(HttpRequest):
    """A request from someone who is signed in."""

    user: User
    access: Access
    htmx: Any


def study_view(need: Need) -> Callable[[View], View]:
    """Turns the address's `slug` into the view's `access`, which templates get too, with `study`."""

    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: Request, slug: str, **kwargs: Any) -> HttpResponseBase:
            request.access = access.enter(request.user, slug)
            request.access.require(need)
            return view(request, request.access, **kwargs)

        checked.need = need  # type: ignore[attr-defined]
        return checked

    return decorate


def posted(request: HttpRequest) -> Any:
    """The data to bind a form to: None on GET, and an empty POST still binds."""
    return request.POST if request.method == "POST" else None


@contextmanager
def refusals_into(form: BaseForm) -> Iterator[None]:
    """Show a workflow's refusal on the form, beside the field that it names."""
    try:
        yield
    except Refusal as refusal:
        if not any(problem.column in form.fields for problem in refusal.problems):
            form.add_error(None, refusal.message)
        for problem in refusal.problems[:50]:
            if problem.column in form.fields:
                form.add_error(problem.column, problem.cause)
            else:
                form.add_error(None, str(problem))


def open_ended_page_of(request: HttpRequest, rows: QuerySet[Any], counted: QuerySet[Any]) -> Page:
    """Counts `counted` only so far past this page, so that a long list opens as quickly as a short one."""
    number = request.GET.get("page", "")
    furthest = _COUNTED_AHEAD + _PAGE_SIZE * (int(number) - 1 if re.fullmatch(r"[1-9]\d{0,8}", number) else 0)
    total = counted.order_by().values("pk")[: furthest + 1].count()
    page = page_of(request, rows, total=min(total, furthest))
    page.is_open_ended = total > furthest  # type: ignore[attr-defined]
    return page


def page_of(request: HttpRequest, rows: Any, size: int = _PAGE_SIZE, *, total: int | None = None) -> Page:
    """For the template parts/paging.html. Give `total` where there is a quicker way than counting `rows`."""
    paginator = Paginator(rows, size)
    if total is not None:
        paginator.count = total
    return paginator.get_page(request.GET.get("page"))
