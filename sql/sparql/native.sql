-- SPARQL's operators on the native columns of terms/native.sql. PostgreSQL inlines these, so they are plain SQL.

-- Whether two numbers compare as their terms do. Those of floats and doubles are not rounded, and a time without a zone
-- could be in any. So where the kinds differ, the numbers have to be too far apart for that to matter.
CREATE OR REPLACE FUNCTION _decides(one int, x numeric, other int, y numeric) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN greatest(one, other) <= 31 OR one = other AND one >= 40 THEN true
    WHEN greatest(one, other) >= 40 THEN one / 2 = other / 2 AND abs(x - y) > 14 * 3600
    WHEN x = y THEN x <> 'NaN' AND one + other <> 32 + 33
    ELSE greatest(abs(x), abs(y)) < 1e37 AND abs(x - y) > 1e-6 * abs(x) + 1e-37
END;

-- A term that is not less than this one has a number of at least `_bound(…, -1)`, and one that is not greater has at most
-- `_bound(…, 1)`. An index can find those.
CREATE OR REPLACE FUNCTION _bound(kind int, number numeric, way int) RETURNS numeric LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN kind >= 50 THEN number + way * 14 * 3600
    WHEN abs(number) < 1e37 THEN trim_scale(number + way * greatest(2e-6 * abs(number), 1e-36))
    ELSE way * 'Infinity'::numeric
END;

-- Arithmetic is native on integers and decimals only, since on the others PostgreSQL may raise an error. So it may on
-- long ones, but no query has room for enough of these to overflow.
CREATE OR REPLACE FUNCTION _exact(kind int, number numeric) RETURNS numeric LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN kind <= 31 AND abs(number) < 1e38 AND scale(number) < 38 THEN number END;

CREATE OR REPLACE FUNCTION _exact_term(kind int, number numeric) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN _typed(_numeric_type(kind - 29), trim_scale(number)::text);

CREATE OR REPLACE FUNCTION _quotient(x numeric, y numeric) RETURNS numeric LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN trim_scale((x + 0.000000000000000000) / nullif(y, 0));

-- The digits at a place in a date or a dateTime, unless its year is not of four digits or its day ends at 24:00.
CREATE OR REPLACE FUNCTION _digits_at(kind int, number numeric, value text, place int, size int) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN kind BETWEEN 50 AND 51 + 2 * (place < 11)::int AND number IS NOT NULL AND value LIKE '____-%' AND value NOT LIKE '%T24%'
    THEN substr(value, place, size)::numeric
END;

-- Terms sort by this, then by their numbers, and then by `_order_text`. `_order_key` gives the same order.
CREATE OR REPLACE FUNCTION _order_class(kind int, number numeric) RETURNS int LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN number IS NULL AND kind BETWEEN 30 AND 59 THEN 7 ELSE coalesce(kind / 10, 0) END;

CREATE OR REPLACE FUNCTION _order_text(kind int, number numeric, value text, datatype text, language text, namespace text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN number IS NOT NULL THEN NULL
    WHEN kind = 20 THEN _unspell(value, namespace)
    WHEN kind IN (60, 61) THEN value || E'\x01' || language
    ELSE _term_text(value, datatype, language)
END;
