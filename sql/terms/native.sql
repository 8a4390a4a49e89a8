-- The two native columns of a term: its kind, and a number for its value if that is a number, a truth value or a time.

-- 1 to 4 for integer, decimal, float and double, which is the order in which they are promoted.
CREATE OR REPLACE FUNCTION _numeric_rank(term text) RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE _kind_of(term)
    WHEN 'integer' THEN 1 WHEN 'decimal' THEN 2 WHEN 'float' THEN 3 WHEN 'double' THEN 4 WHEN 'string' THEN NULL
    ELSE CASE WHEN _integers(_datatype_of(term)) IS NOT NULL THEN 1 END
END;

-- The bounds on digits keep every product within PostgreSQL's numbers.
CREATE OR REPLACE FUNCTION _number(term text) RETURNS numeric LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    rank constant int := _numeric_rank(term);
    lexical constant text := btrim(_value_of(term), E' \t\r\n');
BEGIN
    IF rank IS NULL OR length(lexical) > 4000 THEN
        RETURN NULL;
    ELSIF rank = 1 AND lexical ~ '^[+-]?[0-9]+$' THEN
        RETURN CASE WHEN lexical::numeric <@ _integers(_datatype_of(term)) THEN lexical::numeric END;
    ELSIF rank = 2 AND lexical ~ '^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)$'
        OR rank > 2 AND lexical ~ '^([+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?0*[0-9]{1,4})?|[+-]?INF|NaN)$' THEN
        RETURN lexical::numeric;
    END IF;
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _boolean(term text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE term
    WHEN _typed('boolean', 'true') THEN true WHEN _typed('boolean', '1') THEN true
    WHEN _typed('boolean', 'false') THEN false WHEN _typed('boolean', '0') THEN false
END;

CREATE OR REPLACE FUNCTION _zone_of(term text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN term LIKE '%Z' THEN 'Z' WHEN right(term, 6) ~ '^[+-]..:' THEN right(term, 6) ELSE '' END;

CREATE OR REPLACE FUNCTION _zone_minutes(zone text) RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN length(zone) = 6 THEN left(zone, 3)::int * 60 + (left(zone, 1) || right(zone, 2))::int ELSE 0 END;

-- Where a date, a time or both lie on the time line, in seconds, taking UTC for a missing zone.
CREATE OR REPLACE FUNCTION _instant(term text) RETURNS numeric LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    zone constant text := _zone_of(term);
    local constant text := left(_value_of(term), length(_value_of(term)) - length(zone));
    written constant text := CASE _kind_of(term)
        WHEN 'dateTime' THEN local
        WHEN 'dateTimeStamp' THEN CASE WHEN zone <> '' THEN local END
        WHEN 'date' THEN local || 'T00:00:00'
        WHEN 'gYearMonth' THEN local || '-01T00:00:00'
        WHEN 'gYear' THEN local || '-01-01T00:00:00'
        WHEN 'time' THEN '1972-12-31T' || regexp_replace(local, '^24(?=:00:00)', '00')
    END;
    calendar constant text := split_part(written, 'T', 1);
    clock constant text := split_part(written, 'T', 2);
    year int;
    cycles bigint;
    day date;
BEGIN
    IF written IS NULL OR length(written) > 4000 OR written || zone !~ (
        '^-?([1-9][0-9]{4,8}|[0-9]{4})-(0[1-9]|1[0-2])-[0-3][0-9]T'
        '(([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]+)?|24:00:00([.]0+)?)(Z|[+-]((0[0-9]|1[0-3]):[0-5][0-9]|14:00))?$'
    ) THEN
        RETURN NULL;
    END IF;
    -- The calendar repeats every 400 years, which brings any year within PostgreSQL's range.
    year := left(calendar, -6)::int;
    cycles := floor(year / 400.0) - 5;
    day := make_date((year - cycles * 400)::int, left(right(calendar, 5), 2)::int, 1) + right(calendar, 2)::int - 1;
    RETURN CASE WHEN extract(day FROM day) = right(calendar, 2)::int THEN
        (day - date '2000-01-01' + cycles * 146097) * 86400
        + left(clock, 2)::int * 3600 + (substr(clock, 4, 2)::int - _zone_minutes(zone)) * 60 + substr(clock, 7)::numeric
    END;
END $$;

-- The tens sort as ORDER BY does. obda/compile/sparql/natives.py has the same numbers.
--
--   10 blank node   30 integer   40 boolean   50 dateTime    60 string        70 any other
--   20 IRI          31 decimal                52 date        61 with a
--                   32 float                  54 time           language
--                   33 double                 56 gYearMonth
--                                             58 gYear, and each time one more if it has a zone
CREATE OR REPLACE FUNCTION _kind(value text, datatype text, language text) RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN datatype = '' THEN CASE WHEN _is_blank(value, datatype) THEN 10 ELSE 20 END
    WHEN language <> '' THEN 61
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#string' THEN 60
    ELSE coalesce(
        CASE _xsd(datatype) WHEN 'integer' THEN 30 WHEN 'decimal' THEN 31 WHEN 'float' THEN 32 WHEN 'double' THEN 33 WHEN 'boolean' THEN 40 END,
        CASE _xsd(datatype)
            WHEN 'dateTime' THEN 50 WHEN 'dateTimeStamp' THEN 50 WHEN 'date' THEN 52 WHEN 'time' THEN 54 WHEN 'gYearMonth' THEN 56 WHEN 'gYear' THEN 58
        END + (_zone_of(value) <> '')::int,
        CASE WHEN _integers(datatype) IS NOT NULL THEN 30 WHEN datatype IS NOT NULL THEN 70 END
    )
END;

CREATE OR REPLACE FUNCTION _term_kind(term text) RETURNS int LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN _kind(_value_of(term), _datatype_of(term), _language_of(term));
END $$;

-- NULL for any other kind, and for a spelling that its datatype does not have.
CREATE OR REPLACE FUNCTION _term_number(term text) RETURNS numeric LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN coalesce(_number(term), _boolean(term)::int, _instant(term));

CREATE OR REPLACE FUNCTION _midnight(day text) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (make_date(left(day, 4)::int, substr(day, 6, 2)::int, substr(day, 9, 2)::int) - date '2000-01-01') * 86400::bigint;

-- The same from the parts of a term, with a short cut for the common spellings.
CREATE OR REPLACE FUNCTION _native_number(value text, datatype text, language text) RETURNS numeric LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN datatype IN ('', 'http://www.w3.org/2001/XMLSchema#string') OR language <> '' THEN NULL
    WHEN octet_length(value) > 100 THEN _term_number(_term_text(value, datatype, language))
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#integer' AND value ~ '^-?[0-9]+$'
        OR datatype IN ('http://www.w3.org/2001/XMLSchema#int', 'http://www.w3.org/2001/XMLSchema#long') AND value ~ '^-?[0-9]{1,9}$'
        OR datatype = 'http://www.w3.org/2001/XMLSchema#decimal' AND value ~ '^-?[0-9]+([.][0-9]+)?$'
        OR datatype IN ('http://www.w3.org/2001/XMLSchema#double', 'http://www.w3.org/2001/XMLSchema#float') AND value ~ '^-?[0-9]+([.][0-9]+)?([eE]-?[0-9][0-9]?)?$'
        THEN value::numeric
    WHEN value !~ '^[1-9][0-9]{3}-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30))'
        THEN _term_number(_term_text(value, datatype, language))
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#date' AND length(value) = 10 THEN _midnight(value)
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#dateTime' AND value ~ '^.{10}T([01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9]([.][0-9]+)?Z?$'
        THEN _midnight(value) + substr(value, 12, 2)::int * 3600 + substr(value, 15, 2)::int * 60 + rtrim(substr(value, 18), 'Z')::numeric
    ELSE _term_number(_term_text(value, datatype, language))
END;
