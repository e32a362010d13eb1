"""Settings, all from the environment. With none set: SQLite, an embedded worker and loopback only."""

import contextlib
import os
import secrets
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
import platformdirs
from django.core.exceptions import ImproperlyConfigured

from ageing_app import __version__, limits

env = environ.Env()

_PACKAGE = Path(__file__).resolve().parent
# A wheel holds templates and static files inside the package; a checkout holds them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DATA_DIR = Path(env.str("BANDPAIR_DATA", "") or platformdirs.user_data_dir("bandpair", False)).resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)


def _stored_secret(path: Path) -> str:
    if not path.exists():
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(secrets.token_urlsafe(50))
        # A link fails if the key exists, so two processes that start together agree on one.
        with contextlib.suppress(OSError):
            os.link(draft.name, path)
        if path.exists():
            Path(draft.name).unlink()
        else:
            Path(draft.name).rename(path)
    return path.read_text().strip()


SECRET_KEY = env.str("BANDPAIR_SECRET_KEY", "") or _stored_secret(DATA_DIR / "secret-key")
DEBUG = env.bool("BANDPAIR_DEBUG", False)

# The address that people use, if it is not loopback. With https, a proxy in front holds the certificate.
PUBLIC_URL = env.str("BANDPAIR_URL", "").rstrip("/")
_PUBLIC = urlsplit(PUBLIC_URL)
if PUBLIC_URL and (_PUBLIC.scheme not in ("http", "https") or not _PUBLIC.hostname or _PUBLIC.path):
    raise ImproperlyConfigured(
        "BANDPAIR_URL must be an address with no path, such as https://ageing.example.org"
    )
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *filter(None, [_PUBLIC.hostname])]
CSRF_TRUSTED_ORIGINS = [f"{_PUBLIC.scheme}://{_PUBLIC.netloc}"] if _PUBLIC.netloc else []
IS_BEHIND_PROXY = _PUBLIC.scheme == "https"
if IS_BEHIND_PROXY:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_REDIRECT_EXEMPT = ["^(health|ready)/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    AXES_CLIENT_IP_CALLABLE = "ageing_app.middleware.forwarded_address"

INSTALLED_APPS = [
    "ageing_app",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_htmx",
    "leaflet",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "ageing_app.middleware.protect_responses",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "ageing_app.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "ageing_app.middleware.ShowRefusals",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "api.root_urls"
WSGI_APPLICATION = "ageing_app.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.static",
                "ageing_app.templatetags.numbers",
                "ageing_app.templatetags.results",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "ageing_app.navigation.context",
            ],
        },
    }
]
FORM_RENDERER = "ageing_app.rendering.FormRenderer"

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url("DATABASE_URL")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "bandpair.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
# A change that has waited this long for another, such as a large import, is answered with "try again".
_LOCK_SECONDS = env.float("BANDPAIR_LOCK_SECONDS", 30)
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": _LOCK_SECONDS,
        # FULL, so that an acknowledged read outlasts a power cut.
        "init_command": "PRAGMA journal_mode=WAL;PRAGMA synchronous=FULL;PRAGMA journal_size_limit=64000000",
    }
else:
    # Compiling a query takes longer than any of ours gains from it.
    _defaults = {"options": f"-c lock_timeout={_LOCK_SECONDS * 1000:.0f} -c jit=off", "connect_timeout": 10}
    DATABASES["default"]["OPTIONS"] = _defaults | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = DATA_DIR / "files"
if _BUCKET := env.str("BANDPAIR_S3_BUCKET", ""):
    # boto3 takes its keys, region and endpoint from the usual AWS_* variables.
    STORAGES = {
        "default": {
            "BACKEND": "storages.backends.s3.S3Storage",
            "OPTIONS": {"bucket_name": _BUCKET, "max_memory_size": 8 * 1024**2},
        },
        "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
    }
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
WHITENOISE_AUTOREFRESH = False
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 1024**2
DATA_UPLOAD_MAX_NUMBER_FIELDS = limits.BATCH_RECORDS
DATA_UPLOAD_MAX_NUMBER_FILES = 1000

AUTH_USER_MODEL = "ageing_app.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
PASSWORD_RESET_TIMEOUT = 7 * 24 * 3600
AXES_FAILURE_LIMIT = 8
AXES_COOLOFF_TIME = 0.25
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_RESET_ON_SUCCESS = True

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = env.str("BANDPAIR_TIME_ZONE", "UTC")
FORMAT_MODULE_PATH = "ageing_app.formats"

REDIS_URL = env.str("REDIS_URL", "")
JOB_ATTEMPTS = 3
JOB_SWEEP_SECONDS = env.float("BANDPAIR_SWEEP_SECONDS", 2)
JOB_LOST_SECONDS = env.float("BANDPAIR_JOB_LOST_SECONDS", 30)
WORKER_PULSE_FILE = env.str("BANDPAIR_PULSE_FILE", "")

API_REQUESTS_A_MINUTE = env.int("BANDPAIR_API_RATE", 3000)
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "api.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["api.authentication.SignedIn"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["api.parsers.JSONParser"],
    "DEFAULT_PAGINATION_CLASS": "api.paging.CursorPaging",
    "DEFAULT_SCHEMA_CLASS": "api.schema.Schema",
    "EXCEPTION_HANDLER": "api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Bandpair",
    "DESCRIPTION": "Studies, blind reading and results. Send the header `Authorization: Token KEY`.",
    "VERSION": __version__,
    "SCHEMA_PATH_PREFIX": r"/api/v1(/studies/\{slug\}(?=/.))?",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "ENUM_NAME_OVERRIDES": {
        "LengthTypeEnum": "ageing_app.models.LengthType",
        "LengthPathEnum": "ageing_app.models.LengthPath",
        "SexEnum": "ageing_app.models.Sex",
        "ConversionSexEnum": [("F", "Female"), ("M", "Male")],
        "ConsensusStatusEnum": "ageing_app.models.Status",
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "ageing_app": {"level": env.str("BANDPAIR_LOG_LEVEL", "WARNING").upper()},
        "django": {"handlers": [], "level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
