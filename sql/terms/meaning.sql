-- What values mean under OWL 2: which spellings are one value, and the datatypes that a value belongs to.
-- obda/logic/values.py and obda/reason/datatypes.py say the same of the values in an ontology.

-- In lowest terms, and as a decimal if it is one.
CREATE OR REPLACE FUNCTION _canonical_fraction(numerator numeric, denominator numeric) RETURNS text LANGUAGE sql IMMUTABLE STRICT
RETURN (
    SELECT CASE
        WHEN denominator = 0 THEN NULL
        WHEN mod(scaled, denominator) = 0 THEN trim_scale(div(scaled, denominator) * ('1e-' || places::text)::numeric)::text
        ELSE div(numerator, gcd(numerator, denominator))::text || '/' || div(denominator, gcd(numerator, denominator))::text
    END
    FROM (SELECT 4 * length(denominator::text)) AS p (places), LATERAL (SELECT numerator * ('1e' || places::text)::numeric) AS s (scaled)
);

-- With no reference in it but those for & < and ".
CREATE OR REPLACE FUNCTION _xml_text(written text, is_literal boolean DEFAULT false) RETURNS text LANGUAGE sql IMMUTABLE
RETURN (
    SELECT replace(replace(replace(coalesce(string_agg(CASE
        WHEN is_literal THEN piece[1]
        WHEN piece[1] ~ '^&#0*[1-9][0-9]{0,5};$' THEN chr(btrim(piece[1], '&#;')::int)
        WHEN piece[1] ~ '^&#x0*[1-9a-fA-F][0-9a-fA-F]{0,4};$' THEN chr(('x' || lpad(ltrim(btrim(piece[1], '&#x;'), '0'), 8, '0'))::bit(32)::int)
        ELSE coalesce('{"&amp;": "&", "&lt;": "<", "&gt;": ">", "&apos;": "''"}'::jsonb ->> piece[1], replace(piece[1], '&quot;', '"'))
    END, '' ORDER BY place), ''), '&', '&amp;'), '<', '&lt;'), '"', '&quot;')
    FROM regexp_matches(written, '[^&]+|&[^&;]*;?', 'g') WITH ORDINALITY AS pieces (piece, place)
);

-- Two fragments are one value if they have the same nodes: attributes in any order, and markup in any of its spellings.
-- PostgreSQL can parse XML only if it was built to, and has no canonical form.
CREATE OR REPLACE FUNCTION _canonical_xml(fragment text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN (
    SELECT coalesce(string_agg(CASE
        WHEN starts_with(token[1], '<![CDATA[') THEN _xml_text(left(substr(token[1], 10), -3), true)
        WHEN token[1] ~ '^<[!?]' THEN token[1]
        WHEN token[1] ~ '^</' THEN '</' || name || '>'
        WHEN token[1] ~ '^<' THEN '<' || name || (
            SELECT coalesce(string_agg(' ' || pair[1] || '="' || _xml_text(left(substr(pair[2], 2), -1)) || '"', '' ORDER BY pair[1] COLLATE "C"), '')
            FROM regexp_matches(token[1], '([^[:space:]=]+)[[:space:]]*=[[:space:]]*("[^"]*"|''[^'']*'')', 'g') AS pair
        ) || '>' || CASE WHEN token[1] ~ '/>$' THEN '</' || name || '>' ELSE '' END
        ELSE _xml_text(token[1])
    END, '' ORDER BY place), '')
    FROM regexp_matches(
            fragment,
            '<![[]CDATA[[](?:[^]]|[]](?![]]>))*[]][]]>|<!--(?:[^-]|-(?!->))*-->|<(?!![[-])(?:"[^"]*"|''[^'']*''|[^"''>])*>|[^<]+|<', 'g'
        ) WITH ORDINALITY AS tokens (token, place),
        LATERAL (SELECT coalesce(substring(token[1], '^</?([^[:space:]/>]+)'), '')) AS tag (name)
);

-- One spelling, datatype and language for each value. The spelling is NULL if the term is no value.
-- 2, 2.0 and 4/2 are one number, and the double 2 is another. One instant in two time zones is two values.
CREATE OR REPLACE FUNCTION _principal(INOUT value text, INOUT datatype text, INOUT language text)
LANGUAGE plpgsql IMMUTABLE SET search_path FROM CURRENT AS $$
DECLARE
    xsd constant text := 'http://www.w3.org/2001/XMLSchema#';
    rdf constant text := 'http://www.w3.org/1999/02/22-rdf-syntax-ns#';
    kind constant text := _xsd(datatype);
    parts text[];
BEGIN
    IF kind = 'double' THEN
        value := encode(float8send(_canonical(value, datatype)::float8), 'hex');
    ELSIF kind IN ('normalizedString', 'token', 'NMTOKEN', 'Name', 'NCName', 'language') THEN
        datatype := xsd || 'string';
    ELSIF datatype = rdf || 'PlainLiteral' THEN
        parts := coalesce(regexp_match(value, '^(.*)@([^@]*)$'), ARRAY[value, '']);
        value := parts[1];
        language := lower(parts[2]);
        datatype := CASE language WHEN '' THEN xsd || 'string' ELSE rdf || 'langString' END;
    ELSIF datatype IN ('http://www.w3.org/2002/07/owl#rational', 'http://www.w3.org/2002/07/owl#real') THEN
        parts := regexp_match(btrim(value, E' \t\r\n'), '^([+-]?[0-9]+)/([0-9]+)$');
        value := coalesce(_canonical_fraction(parts[1]::numeric, parts[2]::numeric), _canonical(value, xsd || 'decimal'));
        datatype := CASE WHEN strpos(value, '/') > 0 THEN 'http://www.w3.org/2002/07/owl#rational' ELSE xsd || 'decimal' END;
    ELSIF datatype = rdf || 'XMLLiteral' THEN
        value := _canonical_xml(value);
    ELSIF kind = 'base64Binary' THEN
        value := translate(value, E' \t\r\n', '');
    ELSE
        value := _canonical(value, datatype);
        datatype := CASE WHEN _integers(datatype) IS NOT NULL THEN xsd || 'decimal' WHEN kind = 'dateTimeStamp' THEN xsd || 'dateTime' ELSE datatype END;
    END IF;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
    value := NULL;  -- A number of a hundred thousand digits, say. It is then the same as itself alone.
END $$;

CREATE OR REPLACE FUNCTION _principal_text(value text, datatype text, language text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN coalesce(
    (SELECT _term_text(p.value, p.datatype, p.language) FROM _principal(value, datatype, language) AS p), _term_text(value, datatype, language)
);

-- Equal for two terms exactly if they are one term, or spellings of one value. The common spellings take a short cut
-- to what `_principal_text` gives.
CREATE OR REPLACE FUNCTION _meaning(value text, datatype text, language text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE
    WHEN datatype IN ('', 'http://www.w3.org/2001/XMLSchema#string') OR language <> ''
        OR datatype = 'http://www.w3.org/2001/XMLSchema#date' AND value ~ '^[0-9]{4}-..-..$'
        OR datatype = 'http://www.w3.org/2001/XMLSchema#dateTime' AND value ~ '^[0-9]{4}-..-..T(?!24)..:..:..Z?$'
        OR datatype = 'http://www.w3.org/2001/XMLSchema#decimal' AND value ~ '^-?(0|[1-9][0-9]*)[.][0-9]*[1-9]$'
        THEN _term_text(value, datatype, language)
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#integer' AND value ~ '^(0|-?[1-9][0-9]*)$'
        OR datatype IN ('http://www.w3.org/2001/XMLSchema#int', 'http://www.w3.org/2001/XMLSchema#long') AND value ~ '^(0|-?[1-9][0-9]{0,8})$'
        THEN _term_text(value, 'http://www.w3.org/2001/XMLSchema#decimal', '')
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#decimal' AND length(value) < 100 AND value ~ '^-?[0-9]+([.][0-9]+)?$'
        THEN _term_text(trim_scale(value::numeric)::text, datatype, '')
    WHEN datatype = 'http://www.w3.org/2001/XMLSchema#double' AND length(value) < 100 AND value ~ '^-?[0-9]+([.][0-9]+)?([eE][+-]?[0-9][0-9]?)?$'
        THEN _term_text(encode(float8send(value::float8), 'hex'), datatype, '')
    ELSE _principal_text(value, datatype, language)
END;

-- Whether a term is a value of the wanted datatype.
CREATE OR REPLACE FUNCTION _is_in(value text, datatype text, language text, wanted text) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE COST 1000 SET search_path FROM CURRENT AS $$
DECLARE
    own record;
BEGIN
    IF datatype IN ('', wanted) AND wanted !~ '#(rational|real)$' THEN
        RETURN datatype <> '' AND _canonical(value, datatype) IS NOT NULL;
    END IF;
    own := _principal(value, datatype, language);
    RETURN own.value IS NOT NULL AND CASE regexp_replace(own.datatype, '^http://www.w3.org/[^#]*#', '')
        WHEN 'rational' THEN wanted ~ '#(rational|real)$'
        WHEN 'decimal' THEN wanted ~ '#(rational|real|decimal)$' OR _integers(wanted) IS NOT NULL AND _canonical(own.value, wanted) IS NOT NULL
        WHEN 'dateTime' THEN wanted ~ '#dateTime(Stamp)?$' AND _canonical(own.value, wanted) IS NOT NULL
        WHEN 'langString' THEN wanted ~ '#(PlainLiteral|langString)$'
        WHEN 'string' THEN wanted ~ '#(PlainLiteral|string)$' OR coalesce(own.value ~ CASE _xsd(wanted)
            WHEN 'normalizedString' THEN E'^[^\\t\\r\\n]*$'
            WHEN 'token' THEN E'^([^\\t\\r\\n ]+( [^\\t\\r\\n ]+)*)?$'
            WHEN 'NMTOKEN' THEN E'^[-.:_0-9A-Za-z\\u00B7-\\U000EFFFF]+$'
            WHEN 'Name' THEN E'^[:_A-Za-z\\u00C0-\\U000EFFFF][-.:_0-9A-Za-z\\u00B7-\\U000EFFFF]*$'
            WHEN 'NCName' THEN E'^[_A-Za-z\\u00C0-\\U000EFFFF][-._0-9A-Za-z\\u00B7-\\U000EFFFF]*$'
            WHEN 'language' THEN '^[A-Za-z]{1,8}(-[A-Za-z0-9]{1,8})*$'
        END, false)
        ELSE false
    END;
END $$;
