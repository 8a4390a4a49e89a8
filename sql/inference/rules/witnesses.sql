--   A(x)   C₁(x)  …  Cₙ(x)                  A ⊑ ∃R.B, and each Cᵢ passes       needs: trigger A, role R
--  ────────────────────────────────────     something down along R            passes: trigger Cᵢ, role R
--   x has the witness for A, R, C₁ … Cₙ                                        watch: trigger A or Cᵢ
--
-- Only the library's reasoner can derive that witness. Until it has, x is listed in _awaiting.

-- Note the individuals whose witnesses may have changed along with these facts.
CREATE OR REPLACE FUNCTION _note_awaiting(delta _batch[]) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO _awaiting SELECT DISTINCT x FROM _fired(delta, 'watch') ON CONFLICT DO NOTHING;
END $$;

-- For each such individual and role, what it passes down to witnesses that have not been derived.
CREATE OR REPLACE VIEW _missing_combination AS
SELECT individual, concept, role, passing, digest
FROM _awaiting,
    LATERAL (
        SELECT r.role,
            array_agg(r.trigger) FILTER (WHERE shape = 'needs') AS needs,
            array_agg(r.trigger ORDER BY r.trigger) FILTER (WHERE shape = 'passes') AS passing
        FROM _member m, LATERAL (SELECT * FROM _rule WHERE trigger = m.concept AND shape IN ('needs', 'passes') OFFSET 0) r
        WHERE m.individual = _awaiting.individual
        GROUP BY r.role
    ) AS roles,
    CAST(encode(substr(sha256(array_send(passing)), 1, 16), 'hex') AS uuid) AS digest,
    unnest(needs) AS concept
WHERE passing IS NOT NULL AND NOT EXISTS (
    SELECT FROM _combination c WHERE (c.concept, c.role, c.digest) = (concept.concept, roles.role, digest.digest) OFFSET 0
);

CREATE OR REPLACE FUNCTION _recheck_awaiting() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM _awaiting) THEN
        DELETE FROM _awaiting WHERE individual IN (TABLE _awaiting EXCEPT SELECT individual FROM _missing_combination);
    END IF;
END $$;
