"""Accounts, their set-password links and their API tokens."""

import hashlib
import secrets
from datetime import datetime

from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from ageing_app import prepared
from ageing_app.errors import Conflict, Problem, Refusal
from ageing_app.models import ApiToken, Study, User
from ageing_app.workflows.changes import audit
from ageing_app.workflows.validating import field_problems


def account_named(username: str) -> User | None:
    users = User.objects.all()
    return users.filter(username=username).first() or users.filter(username__iexact=username).first()


def existing_account(username: str) -> User:
    if user := account_named(username):
        return user
    raise Refusal(f"There is no account called “{username}”. Make it with adduser.")


@transaction.atomic
def create_account(username: str, *, is_administrator: bool = False, by: User | None) -> User:
    """It has no password until one is set."""
    user = User(username=User.normalize_username(username), is_superuser=is_administrator)
    if problems := list(field_problems(user, ["username"])):
        raise Refusal("The account was not created.", problems)
    if account_named(user.username):
        taken = Problem(f"There is already an account called “{username}”.", column="username")
        raise Conflict("The account was not created.", [taken])
    user.set_unusable_password()
    user.save()
    audit(None, by, "account.create", f"Created the account {user}.", after={"admin": is_administrator})
    return user


def generate_password(user: User) -> str:
    password = "-".join(
        "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in "1234") for _ in "1234"
    )
    user.set_password(password)
    user.save(update_fields=["password"])
    return password


def password_link(user: User, *, by: User | None) -> str:
    """A path that works once, for a week."""
    audit(None, by, "account.link", f"Made a set-password link for {user}.")
    identity = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("set-password", args=[identity, default_token_generator.make_token(user)])


@transaction.atomic
def create_token(
    user: User,
    name: str,
    *,
    read_only: bool = False,
    study: Study | None = None,
    expires_at: datetime | None = None,
) -> str:
    """The key, which is stored only as a hash and so cannot be shown again."""
    key = f"bp_{secrets.token_hex(24)}"
    scope = {"read_only": read_only, "study": study, "expires_at": expires_at}
    ApiToken.objects.create(user=user, name=name, digest=_digest(key), prefix=key[:9], **scope)
    audit(study, user, "token.create", f"Made the API token “{name}”.")
    return key


@transaction.atomic
def revoke_token(token: ApiToken) -> None:
    if ApiToken.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        audit(token.study, token.user, "token.revoke", f"Revoked the API token “{token.name}”.")


def token_with_key(key: str) -> ApiToken | None:
    return next(iter(_tokens(_digest(key))), None)


@prepared.select
def _tokens(digest: str) -> QuerySet[ApiToken]:
    return ApiToken.objects.select_related("user").filter(digest=digest, revoked_at=None)


def _digest(key: str) -> str:
    # A key has 192 random bits, so a fast hash is enough.
    return hashlib.sha256(key.encode(errors="replace")).hexdigest()
