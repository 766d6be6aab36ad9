"""The ``log_format`` of nginx and the ``LogFormat`` of Apache, and the layouts known by name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate

from regretless.kernels.parsing.layouts import DATE, GROWS, LIST, NUMBER, REQUEST, WORD
from regretless.options import spelled
from regretless.traces.text.layouts import Field, Layout

# In our own layouts, $_ is any word, $_number any number, and $_text any text or none.
_COMMON = '$remote_addr $remote_ident $remote_user [$time_local] "$request" $status $bytes_sent'
_COMBINED = _COMMON + ' "$http_referer" "$http_user_agent"'
_BALANCER = (
    "$time_iso8601 $elb $remote_addr:$_number $target $_ $_ $_ $status $target_status "
    '$received_bytes $bytes_sent "$request"'
)
_S3 = (
    "$owner $host [$time_local] $remote_addr $requester $request_id $operation $key {} "
    "$status $error_code $bytes_sent $object_size"
)
_HAPROXY = (
    "$remote_addr:$_ [$time_local] $frontend $backend/$server $_number/$_number/$_ $status "
    '$bytes_sent $_text"$request"'
)
_ENVOY = (
    '[$time_iso8601] "$request" $status $response_flags {}$_number $bytes_sent $_number $_number '
    '"$remote_addr" "$http_user_agent" "$request_id" "$host"'
)
KNOWN = {
    "common": (_COMMON,),
    "combined": (_COMBINED,),
    "vhost_combined": ("$host " + _COMBINED,),
    "alb": ("$type " + _BALANCER + ' "$http_user_agent"',),
    "elb": (_BALANCER + ' "$http_user_agent"', _BALANCER),
    "s3": (_S3.format('"$request"'), _S3.format("-")),
    "haproxy": (_HAPROXY, "$_text " + _HAPROXY),
    # Istio's has more before the sizes.
    "envoy": tuple(
        lead + _ENVOY.format(more) for lead in ("", "$_text ") for more in ("", '$_text" ')
    ),
}
"""The forms of each layout that has a name."""

# Each column's kind, and the variables that can give it, the best first.
_COLUMNS = {
    "request": (REQUEST | GROWS, ["request"]),
    "method": (WORD, ["request_method"]),
    "path": (WORD, ["request_uri", "uri", "document_uri"]),
    "query": (WORD, ["args", "query_string"]),
    "protocol": (WORD, ["server_protocol"]),
    "host": (WORD, ["host", "http_host", "server_name"]),
    "time": (DATE, ["time_local", "time_iso8601", "msec", "time_custom"]),
    "status": (NUMBER, ["status"]),
    "bytes": (NUMBER, ["body_bytes_sent", "bytes_sent"]),
    "client": (WORD | LIST, ["remote_addr"]),
    "ident": (WORD, ["remote_ident"]),
    "user": (GROWS, ["remote_user"]),
    "referer": (GROWS, ["http_referer"]),
    "agent": (GROWS, ["http_user_agent"]),
}
_KINDS = {name: kind for kind, names in _COLUMNS.values() for name in names}
_KINDS |= {"_number": NUMBER, "second_number": NUMBER, "_text": GROWS}
_FOLLOWERS = {"path": ("is_args", "args", "query_string"), "time": ("time_fraction", "time_custom")}

_APACHE = {
    **dict.fromkeys("ah", "remote_addr"),
    **dict.fromkeys("bB", "body_bytes_sent"),
    **{"H": "server_protocol", "l": "remote_ident", "m": "request_method", "O": "bytes_sent"},
    **{"p": "server_port", "q": "args", "r": "request", "s": "status", "u": "remote_user"},
    **{"U": "uri", "v": "server_name", "V": "host"},
}
_APACHE_FAMILIES = {"i": "http_", "o": "sent_http_", "C": "cookie_"}
_APACHE_FIELD = re.compile(
    r"%(?:[<>!,\d]*)(?:\{(?P<of>[^}]*)\})?[<>]?(?P<letter>\^\w\w|[a-zA-Z%])", re.ASCII
)
_NGINX_FIELD = re.compile(r"\$(?:\{(\w+)\}|(\w+))", re.ASCII)

_STRING = r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*")"""
_REMARK = r"(?:\s|\\\n|#[^\n]*\n)"
_DIRECTIVE = re.compile(
    rf"(?:(?P<word>log_format\s+[^\s'\"]+|(?i:LogFormat|CustomLog\s+(?:{_STRING}|\S+)))\s+"
    rf"|[\w-]+\s+(?=escape=|'))?(?:escape=\w+\s+)?{_REMARK}*"
    rf"(?P<strings>{_STRING}(?:{_REMARK}*{_STRING})*)(?:\s+[\w=!-]+)*\s*(?:;\s*(?:#.*)?)?",
    re.DOTALL,
)
_ESCAPES = {"t": "\t", "n": "\n", "r": "\n", '"': '"', "'": "'", "\\": "\\", "\n": ""}
_LONGEST = 1 << 14


def _problem(what: str) -> ValueError:
    return ValueError(f"{spelled('log_format')} {what}")


def _bare(text: str) -> str:
    """Return a format without the directive, the quotes and the escapes of a settings file."""
    if found := _DIRECTIVE.fullmatch(text := text.strip()):
        strings = re.findall(rf"{_REMARK}*({_STRING})", found["strings"], re.DOTALL)
        # "$request" "$status" is a format by itself, and not two strings to be joined.
        is_quoted = len(strings) == 1 or text[0] != '"' or "\n" in text
        if found["word"] or is_quoted:
            text = "".join(string[1:-1] for string in strings)
    elif re.match(r"(?i)log_?format\s", text):
        raise _problem("has a quote that is never closed, or no quoted format after its first word")
    text = re.sub(r"\\(.)", lambda one: _ESCAPES.get(one[1], one[0]), text, flags=re.DOTALL).strip()
    if re.search(r"[\0-\x08\n-\x1f]", text):
        raise _problem("has a line break or a control character, but a request must be one line")
    return text


def _apache_time(of: str) -> str:
    if not (of := re.sub("^(begin|end):?", "", of)):
        return "[${time_local}]"
    if of.endswith("_frac") or of == "%z":
        return "${time_fraction}"
    # What stands outside the first and the last conversion is fixed text.
    lead, middle, tail = re.findall(r"^([^%\w]*)(.*?)([^%\w]*)$", of)[0]
    spaces = middle.count(" ") + 4 * middle.count("%c")
    return f"{lead}${{time_custom}}{' ${time_fraction}' * spaces}{tail}"


def _as_nginx(field: re.Match[str]) -> str:
    of, letter = field["of"] or "", field["letter"]
    if letter in "%t":
        return "%" if letter == "%" else _apache_time(of)
    name = re.sub(r"\W", "_", of.lower(), flags=re.ASCII)
    if letter in "xen" or letter in _APACHE_FAMILIES:
        is_own = letter in _APACHE_FAMILIES or name in _KINDS
        return f"${{{_APACHE_FAMILIES.get(letter, 'env_') * is_own}{name or '_'}}}"
    return f"${{{_APACHE.get(letter, '_')}}}"


def _variables(text: str) -> Iterator[tuple[str, str]]:
    """Yield fixed text with no name, and each variable as written with nginx's name for it."""
    is_apache = len(_APACHE_FIELD.findall(text)) > len(_NGINX_FIELD.findall(text))
    at = 0
    for found in (_APACHE_FIELD if is_apache else _NGINX_FIELD).finditer(text):
        yield text[at : found.start()], ""
        parts = (
            re.split(r"\$\{(\w+)\}", _as_nginx(found)) if is_apache else ["", found[1] or found[2]]
        )
        for place, part in enumerate(parts):
            yield (found[0], part.lower()) if place % 2 else (part, "")
        at = found.end()
    yield text[at:], ""


def _kind(name: str, before: str, after: str) -> int:
    """Return a variable's kind, given all the fixed text before it and the next after it."""
    is_list = "upstream" in name or "forwarded" in name
    is_header = name.startswith(("http_", "sent_http_", "upstream_http_"))
    kind = _KINDS.get(name, GROWS if is_header else WORD | LIST * is_list)
    if kind & (NUMBER | REQUEST | DATE) or name in ("_text", "server_protocol"):
        return kind | WORD * (kind == DATE and not after and name != "time_local")
    if name in _COLUMNS["path"][1] and before.count('"') % 2:
        return GROWS  # a decoded path may hold spaces
    is_enclosed = after[:1] in ('"', "\t", "|") or (before[-1:] + after[:1]) in ("[]", "()", "{}")
    return GROWS * (name == "http_user_agent") if is_enclosed else kind


def _fields(text: str) -> tuple[str, list[Field]]:
    """Return the fixed text at the start, and the fields, named as nginx's variables are."""
    lead, fields = "", list[Field]()
    for part, name in _variables(text):
        if name:
            fields.append(Field("a field" if name[0] == "_" and "$" in part else part, name))
        elif fields:
            fields[-1] = replace(fields[-1], after=fields[-1].after + part)
        else:
            lead += part
    befores = accumulate((field.after for field in fields), initial=lead)
    pairs = zip(fields, befores, strict=False)
    return lead, [replace(one, kind=_kind(one.name, before, one.after)) for one, before in pairs]


def _named(fields: list[Field]) -> Iterator[Field]:
    """Call the best variable for each column by that column's name. No name is given twice."""
    present = {field.name for field in fields}
    best = {
        column: [one for one in names if one in present] for column, (_, names) in _COLUMNS.items()
    }
    columns = {names[0]: column for column, names in best.items() if names}
    if present & {"request", "request_uri"}:  # these have the query already, and are not rewritten
        hidden = {*best["query"], *({"uri", "document_uri"} & columns.keys())}
        columns = {name: column for name, column in columns.items() if name not in hidden}
    seen, last = set(), Field("")
    for field in fields:
        name = columns.get(field.name, "" if field.name in _COLUMNS else field.name)
        is_port = (last.name, last.after, field.name) == ("host", ":", "server_port")
        is_near = last.after in ("", *" .T" * (last.name == "time"))
        if is_port or (is_near and field.name in _FOLLOWERS.get(last.name, ())):
            name = last.name
        elif name in seen or name.startswith("_"):
            name = ""
        seen.add(name)
        yield (last := replace(field, name=name))


def _parted(fields: list[Field]) -> Iterator[Field]:
    """Make one of the fields that touch, or else find what tells them apart."""
    field = fields[0]
    for at, later in enumerate([*fields[1:], None], 1):
        if later is not None and not field.after:
            if later.name == "path" != field.name:
                after = "".join(one.after for one in fields[at:]) + " "  # if the path is empty
                field = replace(field, stop="/" + after[0], kind=WORD)
            elif later.name == field.name or not {field.name, later.name} & _COLUMNS.keys():
                kind = field.kind if field.kind & GROWS else later.kind
                field = replace(
                    later,
                    label=field.label,
                    kind=kind,
                    name=field.name * (later.name == field.name),
                )
                continue
            else:
                raise _problem(f"has nothing between {field.label} and {later.label} to part them")
        if field.label.strip("${}") == "time_local" and field.after[:1] == " ":  # it has a space
            yield replace(field, after=" ")
            field = replace(field, kind=WORD)
        yield field
        field = later or field


def parse(text: str) -> Layout:
    """Return the layout of a bare format in either syntax."""
    lead, fields = _fields(text)
    return Layout(lead, tuple(_parted(list(_named(fields)))) if fields else ())


@lru_cache(16)
def layouts_of(text: str) -> tuple[Layout, ...]:
    """Return the forms of a layout that is named, or pasted from a server's settings."""
    if known := KNOWN.get(text.strip().lower()):
        return tuple(map(parse, known))
    if len(text) > _LONGEST:
        raise _problem(f"is longer than the limit of {_LONGEST:,} characters")
    layout = parse(_bare(text))
    if not layout.fields:
        raise _problem(
            f"has no variable such as $request or %r, and is none of {', '.join(KNOWN)}: "
            f"{text[:60]!r}; in a shell, single quotes keep a $ as it is"
        )
    if not {"request", "path"} & set(layout.names):
        raise _problem(
            "has nothing that says what was requested: nginx's $request, $request_uri or $uri, or "
            "Apache's %r or %U"
        )
    return replace(layout, is_loose=False), layout  # a field may be empty, or spaces may be added
