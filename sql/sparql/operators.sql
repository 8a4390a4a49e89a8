-- SPARQL's operators on numbers, truth values and times: comparison, order, arithmetic and casts.
-- They take any term. native.sql has the short cuts that decide most cases from the columns of a stored one.

-- The numeric types, in the order in which they are promoted.
CREATE OR REPLACE FUNCTION _numeric_type(rank int) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ('{integer, decimal, float, double}'::text[])[rank];

-- The nearest float or double. PostgreSQL's own casts raise an error where these reach zero or infinity.
CREATE OR REPLACE FUNCTION _floating(number numeric, rank int) RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
    RETURN CASE
        WHEN abs(number) >= CASE rank WHEN 3 THEN 3.402823567797336e38 ELSE 1.797693134862315808e308 END
            THEN sign(number)::float8 * 'Infinity'
        WHEN abs(number) <= CASE rank WHEN 3 THEN 7.00649232162409e-46 ELSE 2.4703282292062328e-324 END THEN 0
        WHEN rank = 3 THEN number::float8::real
        ELSE number::float8
    END;
END $$;

CREATE OR REPLACE FUNCTION _number_term(number numeric, rank int) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT SET extra_float_digits = 1 AS $$
BEGIN
    IF rank < 3 THEN
        RETURN CASE WHEN abs(number) < 'Infinity' THEN _typed(_numeric_type(rank), trim_scale(number)::text) END;
    END IF;
    RETURN _typed(_numeric_type(rank), _canonical_float(replace(_floating(number, rank)::text, 'Infinity', 'INF'), rank = 3));
END $$;

CREATE OR REPLACE FUNCTION _boolean_term(truth boolean) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN _typed('boolean', truth::text);

-- The effective boolean value.
CREATE OR REPLACE FUNCTION _truth(term text) RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN CASE
        WHEN _kind_of(term) = 'boolean' THEN coalesce(_boolean(term), false)
        WHEN _numeric_rank(term) IS NOT NULL THEN coalesce(_number(term) NOT IN (0, 'NaN'), false)
        ELSE _string(term) <> ''
    END;
END $$;

CREATE OR REPLACE FUNCTION _sparql_isnumeric(term text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN term IS NOT NULL THEN _number(term) IS NOT NULL END;

-- -1, 0 or 1; or 2 with NaN, which is neither less, equal nor greater; or NULL if they cannot be compared.
CREATE OR REPLACE FUNCTION _compare(one text, other text) RETURNS int LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    rank constant int := greatest(_numeric_rank(one), _numeric_rank(other));
    x numeric;
    y numeric;
BEGIN
    IF rank IS NOT NULL THEN
        x := _number(one);
        y := _number(other);
        RETURN CASE
            WHEN x IS NULL OR y IS NULL THEN NULL
            WHEN rank < 3 THEN sign(x - y)
            WHEN 'NaN' IN (x, y) THEN 2
            ELSE btfloat8cmp(
                _floating(x, CASE _numeric_rank(one) WHEN 3 THEN 3 ELSE rank END),
                _floating(y, CASE _numeric_rank(other) WHEN 3 THEN 3 ELSE rank END)
            )
        END;
    ELSIF _string(one) IS NOT NULL THEN
        RETURN CASE WHEN _like(one, '') = _like(other, '') THEN sign(bttextcmp(one COLLATE "C", other)) END;
    ELSIF _boolean(one) IS NOT NULL THEN
        RETURN _boolean(one)::int - _boolean(other)::int;
    ELSIF replace(_kind_of(one), 'Stamp', '') <> replace(_kind_of(other), 'Stamp', '') THEN
        RETURN NULL;
    END IF;
    -- A time without a zone could be in any.
    x := _instant(one) - _instant(other);
    RETURN CASE WHEN (_zone_of(one) = '') = (_zone_of(other) = '') OR abs(x) > 14 * 3600 THEN sign(x) END;
END $$;

-- Which of the value spaces that are known here a term is in, if any.
CREATE OR REPLACE FUNCTION _space_of(term text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN _simple(term) IS NOT NULL OR _boolean(term) IS NOT NULL THEN _kind_of(term)
    WHEN _number(term) IS NOT NULL THEN 'number'
    WHEN _instant(term) IS NOT NULL THEN replace(_kind_of(term), 'Stamp', '')
END;

CREATE OR REPLACE FUNCTION _equal(one text, other text) RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    IF NOT (_sparql_isliteral(one) AND _sparql_isliteral(other)) OR _language_of(one) || _language_of(other) <> ''
        OR _simple(one) || _simple(other) IS NOT NULL THEN
        RETURN one = other;
    END IF;
    RETURN coalesce(_compare(one, other) = 0, CASE WHEN one = other THEN true WHEN _space_of(one) <> _space_of(other) THEN false END);
END $$;

-- The same for any two terms that are equal, and for few others.
CREATE OR REPLACE FUNCTION _equality_key(term text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN coalesce(_string(term), _floating(_number(term), 3)::text, _boolean(term)::text, trim_scale(_instant(term))::text, term);
END $$;

CREATE OR REPLACE FUNCTION _among(term text, terms text[]) RETURNS boolean LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    result boolean := false;
    other text;
BEGIN
    FOREACH other IN ARRAY terms LOOP
        result := result OR _equal(term, other);
        EXIT WHEN result;
    END LOOP;
    RETURN result;
END $$;

-- A text whose bytes sort as the number does: its sign, how many digits come before the point, and the digits.
CREATE OR REPLACE FUNCTION _sortable(number numeric) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
    digits constant text := trim_scale(abs(number))::text;
    size constant text := CASE WHEN abs(number) < 'Infinity' THEN lpad(length(split_part(digits, '.', 1))::text, 5, '0') ELSE '9' END;
BEGIN
    RETURN CASE WHEN number < 0 THEN '0' || translate(size || digits, '0123456789', '9876543210') || '~' ELSE '1' || size || digits END;
END $$;

-- A text whose bytes sort as ORDER BY sorts the term.
CREATE OR REPLACE FUNCTION _order_key(term text, namespace text) RETURNS text LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE SET search_path FROM CURRENT AS $$
BEGIN
    RETURN CASE
        WHEN term IS NULL THEN '0'
        WHEN _sparql_isblank(term) THEN '1' || term
        WHEN NOT _sparql_isliteral(term) THEN '2' || _unspell(substr(term, 3), namespace)
        ELSE coalesce(
            '6' || _string(term) || E'\x01' || _language_of(term),
            '3' || _sortable(_number(term)),
            '4' || _boolean(term),
            '5' || _sortable(_instant(term)),
            '7' || term
        )
    END;
END $$;

-- MIN and MAX find the least and the greatest of these pairs.
CREATE OR REPLACE FUNCTION _keyed(term text, namespace text) RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN term IS NOT NULL THEN ARRAY[_order_key(term, namespace), term] END;

CREATE OR REPLACE FUNCTION _unkeyed(pair text[]) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN pair[2];

-- By IEEE 754, which gives an infinity, a zero or NaN where PostgreSQL raises an error.
CREATE OR REPLACE FUNCTION _floating_arithmetic(operator text, x float8, y float8) RETURNS numeric
LANGUAGE plpgsql IMMUTABLE STRICT SET extra_float_digits = 1 AS $$
BEGIN
    RETURN CASE operator WHEN '+' THEN x + y WHEN '-' THEN x - y WHEN '*' THEN x * y ELSE x / y END::text;
EXCEPTION
    WHEN division_by_zero THEN
        RETURN x * 'Infinity';
    WHEN numeric_value_out_of_range THEN
        RETURN CASE
            WHEN operator IN ('+', '-') THEN sign(x) * 'Infinity'
            WHEN ln(abs(x)) + ln(abs(y)) * CASE operator WHEN '*' THEN 1 ELSE -1 END > 0 THEN sign(x) * sign(y) * 'Infinity'
            ELSE 0
        END;
END $$;

CREATE OR REPLACE FUNCTION _arithmetic(operator text, one text, other text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
    rank constant int := greatest(_numeric_rank(one), _numeric_rank(other), CASE operator WHEN '/' THEN 2 END);
    x constant numeric := _number(one);
    y constant numeric := _number(other);
BEGIN
    RETURN _number_term(CASE
        WHEN rank > 2 THEN _floating_arithmetic(
            operator,
            _floating(x, CASE _numeric_rank(one) WHEN 3 THEN 3 ELSE rank END),
            _floating(y, CASE _numeric_rank(other) WHEN 3 THEN 3 ELSE rank END)
        )
        WHEN operator = '+' THEN x + y
        WHEN operator = '-' THEN x - y
        WHEN operator = '*' THEN x * y
        ELSE (x + 0.000000000000000000) / nullif(y, 0)
    END, rank);
END $$;

CREATE OR REPLACE FUNCTION _unary(operator text, term text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN _number_term(CASE operator
    WHEN '+' THEN _number(term)
    WHEN '-' THEN -_number(term)
    WHEN 'ABS' THEN abs(_number(term))
    WHEN 'CEIL' THEN ceil(_number(term))
    WHEN 'FLOOR' THEN floor(_number(term))
    WHEN 'ROUND' THEN floor(_number(term) + 0.5)
END, _numeric_rank(term));

CREATE OR REPLACE FUNCTION _sparql_rand() RETURNS text LANGUAGE sql RETURN _number_term(trunc(random()::numeric, 14), 4);

CREATE OR REPLACE FUNCTION _sparql_substr(term text, start text, size text DEFAULT _typed('double', 'INF')) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path FROM CURRENT AS $$
DECLARE
    content constant text := _string(term);
    first constant numeric := floor(_number(start) + 0.5);
    past constant numeric := first + floor(_number(size) + 0.5);
BEGIN
    RETURN CASE
        WHEN past IS NULL OR content IS NULL THEN NULL
        WHEN past = 'NaN' OR past <= 1 OR first > length(content) THEN _like(term, '')
        ELSE _like(term, substr(left(content, least(past - 1, length(content))::int), greatest(first, 1)::int))
    END;
END $$;

CREATE OR REPLACE FUNCTION _sparql_now() RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
RETURN _typed('dateTime', to_char(statement_timestamp() AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'));

CREATE OR REPLACE FUNCTION _time_part(part text, term text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
    zone constant text := _zone_of(term);
    canonical text;
    local text;
    minutes int;
BEGIN
    IF _instant(term) IS NULL THEN
        RETURN NULL;
    ELSIF part = 'TZ' THEN
        RETURN _typed('string', zone);
    ELSIF part = 'TIMEZONE' THEN
        minutes := _zone_minutes(zone);
        RETURN _typed('dayTimeDuration', CASE WHEN zone = '' THEN NULL WHEN minutes = 0 THEN 'PT0S' ELSE concat(
            CASE WHEN minutes < 0 THEN '-' END, 'PT', nullif(abs(minutes) / 60, 0) || 'H', nullif(abs(minutes) % 60, 0) || 'M'
        ) END);
    END IF;
    canonical := _canonical_time(_value_of(term), _kind_of(term));
    local := left(canonical, length(canonical) - length(_zone_of(canonical)));
    RETURN _number_term(substring(local FROM CASE part
        WHEN 'YEAR' THEN '^-?[0-9]{4,}'
        WHEN 'MONTH' THEN '[0-9]-([0-9]+)'
        WHEN 'DAY' THEN '[0-9]-..-(..)'
        WHEN 'HOURS' THEN '(..):'
        WHEN 'MINUTES' THEN ':(..)'
        WHEN 'SECONDS' THEN ':..:(.*)'
    END)::numeric, CASE part WHEN 'SECONDS' THEN 2 ELSE 1 END);
END $$;

CREATE OR REPLACE FUNCTION _cast(kind text, term text, namespace text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path FROM CURRENT AS $$
DECLARE
    rank constant int := _numeric_rank(_typed(kind, ''));
    source constant text := coalesce(_typed(kind, btrim(_simple(term), E' \t\r\n')), term);
    number constant numeric := coalesce(_number(source), _boolean(source)::int);
    result text;
BEGIN
    IF kind = 'string' THEN
        RETURN CASE
            WHEN _simple(term) IS NOT NULL THEN term
            WHEN _boolean(term) IS NOT NULL THEN _typed(kind, _boolean(term)::text)
            WHEN _numeric_rank(term) < 3 OR number = 0 OR abs(number) >= 1e-6 AND abs(number) < 1e6 THEN _typed(kind, trim_scale(number)::text)
            WHEN number IS NOT NULL THEN _typed(kind, _value_of(_number_term(number, _numeric_rank(term))))
            ELSE _sparql_str(term, namespace)
        END;
    ELSIF kind = 'boolean' THEN
        RETURN _boolean_term(CASE WHEN _numeric_rank(term) IS NULL THEN _boolean(source) ELSE number NOT IN (0, 'NaN') END);
    ELSIF rank > 1 THEN
        RETURN _number_term(number, rank);
    ELSIF rank = 1 THEN
        result := _typed(kind, trunc(number)::text);
        RETURN CASE WHEN _number(result) IS NOT NULL THEN result END;
    ELSIF _instant(source) IS NULL THEN
        RETURN NULL;
    END IF;
    result := _canonical_time(_value_of(source), _kind_of(source));
    RETURN _typed(kind, _canonical_time(CASE
        WHEN _kind_of(source) = 'date' AND kind = 'dateTime' THEN regexp_replace(result, '[0-9]-..-..', E'\\&T00:00:00')
        WHEN kind = 'date' THEN regexp_replace(result, 'T[0-9:.]+', '')
        WHEN kind = 'time' THEN regexp_replace(result, '.*T', '')
        ELSE result
    END, kind));
END $$;

-- Aggregates, from those of SQL. One solution without a fitting term makes an error of the whole.

CREATE OR REPLACE FUNCTION _count_term(size bigint) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN _typed('integer', size::text);

CREATE OR REPLACE FUNCTION _sparql_sum(total numeric, rank int, numbers bigint, size bigint) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN size = 0 THEN _count_term(0) WHEN numbers = size THEN _number_term(total, rank) END;

CREATE OR REPLACE FUNCTION _sparql_avg(total numeric, rank int, numbers bigint, size bigint) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN size = 0 THEN _count_term(0) ELSE _arithmetic('/', _sparql_sum(total, rank, numbers, size), _count_term(size)) END;

CREATE OR REPLACE FUNCTION _sparql_group_concat(content text, sound boolean) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN sound IS NOT false THEN _typed('string', coalesce(content, '')) END;
