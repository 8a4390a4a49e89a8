-- A term as one text: its datatype, its language and its value, with a space after the first two.
-- An IRI or a blank node has its spelling for a value, and so starts with two spaces.

CREATE OR REPLACE FUNCTION _term_text(value text, datatype text, language text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN datatype || ' ' || language || ' ' || value;

CREATE OR REPLACE FUNCTION _datatype_of(term text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN split_part(term, ' ', 1);

CREATE OR REPLACE FUNCTION _language_of(term text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN split_part(term, ' ', 2);

CREATE OR REPLACE FUNCTION _value_of(term text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN substr(term, length(_datatype_of(term)) + length(_language_of(term)) + 3);

CREATE OR REPLACE FUNCTION _typed(kind text, lexical text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 'http://www.w3.org/2001/XMLSchema#' || kind || '  ' || lexical;

CREATE OR REPLACE FUNCTION _kind_of(term text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN _xsd(_datatype_of(term));

CREATE OR REPLACE FUNCTION _is_blank(value text, datatype text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN datatype = '' AND starts_with(value, '_:');
