-- One step of inference, forwards and backwards. Each kind of rule has a file in rules/, and a line in each list here.
--
-- The normal form is rows of _rule, and one statement serves all the rows of a shape. A row is found by its trigger, the
-- predicate whose new facts set it off. Its head is what it concludes. One with no head only points to other rows.

-- All that follows in one step from stored facts of which at least one is in the delta.
CREATE OR REPLACE FUNCTION _consequences(delta _batch[], skipped text[]) RETURNS SETOF _fact LANGUAGE plpgsql STABLE AS $$
DECLARE
    present text;
BEGIN
    FOR present IN
        SELECT shape FROM unnest(delta) b, LATERAL (SELECT shape FROM _shape WHERE trigger IN (b.predicate, 0) OFFSET 0) AS shapes
        WHERE shape <> ALL (skipped) GROUP BY shape
    LOOP
        CASE present
        WHEN 'subclass' THEN RETURN QUERY SELECT * FROM _subclass_forwards(delta);
        WHEN 'domain' THEN RETURN QUERY SELECT * FROM _domain_forwards(delta);
        WHEN 'subrole' THEN RETURN QUERY SELECT * FROM _subrole_forwards(delta);
        WHEN 'conjunct' THEN RETURN QUERY SELECT * FROM _conjunct_forwards(delta);
        WHEN 'step' THEN RETURN QUERY SELECT * FROM _step_forwards(delta);
        WHEN 'step role' THEN RETURN QUERY SELECT * FROM _step_role_forwards(delta);
        WHEN 'chain' THEN RETURN QUERY SELECT * FROM _chain_forwards(delta);
        WHEN 'chain end' THEN RETURN QUERY SELECT * FROM _chain_end_forwards(delta);
        WHEN 'value' THEN RETURN QUERY SELECT * FROM _value_forwards(delta);
        WHEN 'value test' THEN RETURN QUERY SELECT * FROM _value_test_forwards(delta);
        WHEN 'range' THEN RETURN QUERY SELECT * FROM _range_forwards(delta);
        WHEN 'disjoint' THEN RETURN QUERY SELECT * FROM _disjoint_forwards(delta);
        WHEN 'disjoint values' THEN RETURN QUERY SELECT * FROM _disjoint_values_forwards(delta);
        WHEN 'count' THEN RETURN QUERY SELECT * FROM _count_forwards(delta);
        WHEN 'loop' THEN RETURN QUERY SELECT * FROM _loop_forwards(delta);
        WHEN 'loop test' THEN RETURN QUERY SELECT * FROM _loop_test_forwards(delta);
        WHEN 'individual' THEN RETURN QUERY SELECT * FROM _individual_forwards(delta);
        WHEN 'merge' THEN RETURN QUERY SELECT * FROM _merge_forwards(delta);
        WHEN 'merge body' THEN RETURN QUERY SELECT * FROM _merge_body_forwards(delta);
        WHEN 'same' THEN
            CONTINUE WHEN NOT EXISTS (SELECT FROM _edge WHERE role = _same());
            RETURN QUERY SELECT * FROM _same_forwards(delta);
        WHEN 'conjunction', 'watch' THEN NULL;
        END CASE;
    END LOOP;
END $$;

-- One way in which a fact follows in one step from facts of rank below the given one. Both results are NULL if none.
CREATE OR REPLACE FUNCTION _derivation(p int, x bigint, y bigint, below bigint, OUT r _rule, OUT premises _fact[])
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF y IS NULL THEN
        SELECT * INTO r FROM _conjunction_backwards(p, x, below);
        IF FOUND THEN
            premises := ARRAY(SELECT _membership(unnest(r.body), x));
            RETURN;
        END IF;
    END IF;
    FOR r IN
        SELECT * FROM _rule WHERE head = p AND shape = ANY (CASE WHEN y IS NULL
            THEN '{nominal, domain, step, count, disjoint, disjoint values, loop test, value test, range, individual}'
            ELSE '{subrole, chain, loop, value, merge}'
        END::text[])
    LOOP
        CASE r.shape
        WHEN 'domain' THEN SELECT * INTO premises FROM _domain_backwards(r, x, y, below) LIMIT 1;
        WHEN 'subrole' THEN SELECT * INTO premises FROM _subrole_backwards(r, x, y, below) LIMIT 1;
        WHEN 'step' THEN SELECT * INTO premises FROM _step_backwards(r, x, y, below) LIMIT 1;
        WHEN 'chain' THEN SELECT * INTO premises FROM _chain_backwards(r, x, y, below) LIMIT 1;
        WHEN 'value' THEN SELECT * INTO premises FROM _value_backwards(r, x, y, below) LIMIT 1;
        WHEN 'value test' THEN SELECT * INTO premises FROM _value_test_backwards(r, x, y, below) LIMIT 1;
        WHEN 'range' THEN SELECT * INTO premises FROM _range_backwards(r, x, y, below) LIMIT 1;
        WHEN 'nominal' THEN SELECT * INTO premises FROM _nominal_backwards(r, x, y, below) LIMIT 1;
        WHEN 'disjoint' THEN SELECT * INTO premises FROM _disjoint_backwards(r, x, y, below) LIMIT 1;
        WHEN 'disjoint values' THEN SELECT * INTO premises FROM _disjoint_values_backwards(r, x, y, below) LIMIT 1;
        WHEN 'count' THEN SELECT * INTO premises FROM _count_backwards(r, x, y, below) LIMIT 1;
        WHEN 'loop' THEN SELECT * INTO premises FROM _loop_backwards(r, x, y, below) LIMIT 1;
        WHEN 'loop test' THEN SELECT * INTO premises FROM _loop_test_backwards(r, x, y, below) LIMIT 1;
        WHEN 'individual' THEN SELECT * INTO premises FROM _individual_backwards(r, x, y, below) LIMIT 1;
        WHEN 'merge' THEN SELECT * INTO premises FROM _merge_backwards(r, x, y, below) LIMIT 1;
        END CASE;
        IF premises IS NOT NULL THEN
            RETURN;
        END IF;
    END LOOP;
    r := NULL;
    SELECT * INTO premises FROM _same_backwards(p, x, y, below) LIMIT 1;
END $$;
