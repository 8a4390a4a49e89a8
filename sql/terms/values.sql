-- The canonical forms of data values, which are those of obda/logic/values.py.

CREATE OR REPLACE FUNCTION _xsd(datatype text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN starts_with(datatype, 'http://www.w3.org/2001/XMLSchema#') THEN substr(datatype, 34) ELSE '' END;

-- The range of an integer datatype, or NULL for any other.
CREATE OR REPLACE FUNCTION _integers(datatype text) RETURNS numrange LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE _xsd(datatype)
    WHEN 'integer' THEN numrange(NULL, NULL)
    WHEN 'nonNegativeInteger' THEN numrange(0, NULL)
    WHEN 'positiveInteger' THEN numrange(1, NULL)
    WHEN 'nonPositiveInteger' THEN numrange(NULL, 1)
    WHEN 'negativeInteger' THEN numrange(NULL, 0)
    WHEN 'long' THEN numrange(-9223372036854775808, 9223372036854775808)
    WHEN 'int' THEN numrange(-2147483648, 2147483648)
    WHEN 'short' THEN numrange(-32768, 32768)
    WHEN 'byte' THEN numrange(-128, 128)
    WHEN 'unsignedLong' THEN numrange(0, 18446744073709551616)
    WHEN 'unsignedInt' THEN numrange(0, 4294967296)
    WHEN 'unsignedShort' THEN numrange(0, 65536)
    WHEN 'unsignedByte' THEN numrange(0, 256)
END;

CREATE OR REPLACE FUNCTION _canonical_float(lexical text, single boolean) RETURNS text
LANGUAGE plpgsql IMMUTABLE SET extra_float_digits = 1 AS $$
DECLARE
    least_rounding_to_infinity constant numeric := CASE WHEN single THEN 3.4028235677973366e38 ELSE 1.797693134862315808e308 END;
    value float8;
    rounded numeric;
    parts text[];
BEGIN
    IF lexical ~ '^([+-]?INF|NaN)$' THEN
        RETURN ltrim(lexical, '+');
    ELSIF lexical !~ '^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?$' THEN
        RETURN NULL;
    ELSIF abs(lexical::numeric) <= (CASE WHEN single THEN 7.006492321624086e-46 ELSE 2.4703282292062327e-324 END) THEN
        RETURN CASE WHEN lexical LIKE '-%' THEN '-0.0E0' ELSE '0.0E0' END;
    END IF;
    value := CASE WHEN single THEN lexical::float8::real ELSE lexical::float8 END;
    lexical := value::text;
    -- The fewest digits that read back as the value. PostgreSQL's own output misses some, such as 1e23.
    FOR digits IN 0 .. CASE WHEN single THEN 8 WHEN abs(value) > 1e15 THEN 15 ELSE -1 END LOOP
        rounded := to_char(value, '9.' || repeat('9', digits) || 'EEEE')::numeric;
        CONTINUE WHEN abs(rounded) >= least_rounding_to_infinity;
        IF value = (CASE WHEN single THEN rounded::float8::real ELSE rounded::float8 END) THEN
            lexical := rounded::text;
            EXIT;
        END IF;
    END LOOP;
    parts := regexp_match(to_char(lexical::numeric, '9.99999999999999999EEEE'), '(-?[0-9][.][0-9][0-9]*?)0*e(.*)$');
    RETURN regexp_replace(parts[1], '([.][0-9]([0-9]*[1-9])?)0*$', E'\\1') || 'E' || parts[2]::int;
EXCEPTION WHEN numeric_value_out_of_range THEN
    RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION _canonical_time(lexical text, kind text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    year_pattern constant text := '(-?(?:[1-9][0-9]{4,8}|[0-9]{4}))';
    day_pattern constant text := year_pattern || '-([0-9]{2})-([0-9]{2})';
    clock_pattern constant text := '((?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:[.][0-9]+)?|24:00:00(?:[.]0+)?)';
    zone_pattern constant text := '(Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))';
    parts text[] := regexp_match(lexical, '^' || CASE kind
        WHEN 'gYear' THEN year_pattern || '()()()'
        WHEN 'gYearMonth' THEN year_pattern || '(-0[1-9]|-1[0-2])()()'
        WHEN 'date' THEN day_pattern || '()'
        WHEN 'time' THEN '()()()' || clock_pattern
        ELSE day_pattern || 'T' || clock_pattern
    END || zone_pattern || CASE kind WHEN 'dateTimeStamp' THEN '$' ELSE '?$' END);
    midnight boolean := parts[4] LIKE '24%';
    result text := '';
    shift int;
    day date;
    year int;
BEGIN
    IF parts IS NULL THEN
        RETURN NULL;
    END IF;
    IF kind IN ('gYear', 'gYearMonth') THEN
        result := parts[1] || parts[2];
    ELSIF kind <> 'time' THEN
        -- The calendar repeats every 400 years, which brings any year within PostgreSQL's range.
        shift := floor(parts[1]::numeric / 400) * 400 - 2000;
        day := make_date(parts[1]::int - shift, parts[2]::int, parts[3]::int) + midnight::int;
        year := extract(year FROM day) + shift;
        result := CASE WHEN year < 0 THEN '-' ELSE '' END || lpad(abs(year)::text, greatest(4, length(abs(year)::text)), '0')
            || to_char(day::timestamp, '-MM-DD') || CASE kind WHEN 'date' THEN '' ELSE 'T' END;
    END IF;
    RETURN result
        || CASE WHEN midnight THEN '00:00:00' ELSE regexp_replace(parts[4], '[.]0*$|([.][0-9]*[1-9])0*$', E'\\1') END
        || coalesce(regexp_replace(parts[5], '^.00:00$', 'Z'), '');
EXCEPTION WHEN datetime_field_overflow THEN
    RETURN NULL;
END $$;

-- The one spelling of a value, or NULL if the datatype has no such value.
CREATE OR REPLACE FUNCTION _canonical(lexical text, datatype text) RETURNS text
LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT AS $$
DECLARE
    kind constant text := _xsd(datatype);
    bare constant text := btrim(lexical, E' \t\r\n');
BEGIN
    IF _integers(datatype) IS NOT NULL THEN
        RETURN CASE WHEN bare !~ '^[+-]?[0-9]+$' THEN NULL WHEN bare::numeric <@ _integers(datatype) THEN bare::numeric::text END;
    END IF;
    RETURN CASE
        WHEN kind = 'decimal' THEN CASE WHEN bare ~ '^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)$' THEN trim_scale(bare::numeric)::text END
        WHEN kind = 'boolean' THEN CASE WHEN bare IN ('true', '1') THEN 'true' WHEN bare IN ('false', '0') THEN 'false' END
        WHEN kind IN ('double', 'float') THEN _canonical_float(bare, kind = 'float')
        WHEN kind IN ('date', 'time', 'dateTime', 'dateTimeStamp', 'gYear', 'gYearMonth') THEN _canonical_time(bare, kind)
        WHEN kind = 'hexBinary' THEN CASE WHEN bare ~ '^([0-9a-fA-F]{2})*$' THEN upper(bare) END
        ELSE lexical
    END;
END $$;
