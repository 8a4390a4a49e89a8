import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.Timer;
import java.util.TimerTask;
import org.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser;
import org.semanticweb.HermiT.Configuration;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.HermiT.model.Atom;
import org.semanticweb.HermiT.model.AtomicConcept;
import org.semanticweb.HermiT.model.Individual;
import org.semanticweb.HermiT.tableau.DependencySet;
import org.semanticweb.HermiT.tableau.Node;
import org.semanticweb.HermiT.tableau.ReasoningTaskDescription;
import org.semanticweb.HermiT.tableau.Tableau;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.io.StringDocumentSource;
import org.semanticweb.owlapi.model.OWLOntology;
import org.semanticweb.owlapi.reasoner.ReasonerInterruptedException;

/**
 * HermiT as a filter: one line in, one line out. The arguments are the namespace and the milliseconds for a line.
 *
 * <p>A line is an ontology and then probes, with tabs between them. A probe is "assumptions;goals", and both
 * are atoms "Class@individual" with spaces between them. The individual "*" is any element at all. The reply
 * has for each probe the goals that follow, or "!" if the assumptions cannot hold. Or it is "? reason".
 */
public class Driver {
    static final ReasoningTaskDescription TASK = new ReasoningTaskDescription(false, "probe");
    static final long GRACE = 10_000;

    static String namespace;
    static volatile Reasoner reasoner;
    static volatile long deadline = Long.MAX_VALUE;

    public static void main(String[] arguments) throws Exception {
        namespace = arguments[0];
        watch();
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        System.out.println("ready");
        for (String line; (line = input.readLine()) != null; ) {
            String reply;
            try {
                reply = answer(line.split("\t"), Long.parseLong(arguments[1]));
            } catch (ReasonerInterruptedException | OutOfMemoryError error) {
                reply = "? timeout";
            } catch (Exception | StackOverflowError error) {
                reply = "? " + error.toString().replaceAll("\\s+", " ");
            }
            deadline = Long.MAX_VALUE;
            System.out.println(reply);
        }
    }

    /** HermiT's own timeout is for one test, and it forgets an interrupt that comes between two. */
    static void watch() {
        new Timer(true).schedule(new TimerTask() {
            public void run() {
                long late = System.currentTimeMillis() - deadline;
                if (late > GRACE) Runtime.getRuntime().halt(1);
                if (late > 0) reasoner.interrupt();
            }
        }, 0, 20);
    }

    static String answer(String[] fields, long milliseconds) throws Exception {
        OWLOntology ontology = OWLManager.createOWLOntologyManager().createOntology();
        new OWLFunctionalSyntaxOWLParser().parse(new StringDocumentSource(fields[0]), ontology);
        reasoner = new Reasoner(new Configuration(), ontology);
        deadline = System.currentTimeMillis() + milliseconds;
        StringJoiner reply = new StringJoiner("\t");
        for (int i = 1; i < fields.length; i++) {
            String[] probe = fields[i].split(";", -1);
            reply.add(follows(reasoner.getTableau(), words(probe[0]), words(probe[1])));
        }
        return reply.toString();
    }

    /** One model settles most goals: those that it lacks, and those that it has without any choice. */
    static String follows(Tableau tableau, List<String> assumptions, List<String> goals) {
        Set<Atom> assumed = new HashSet<>();
        for (String assumption : assumptions) assumed.add(atom(assumption));
        Map<Individual, Node> nodes = new HashMap<>();
        for (String goal : goals) nodes.put(individual(goal), null);
        if (!tableau.isSatisfiable(true, false, assumed, null, null, null, nodes, TASK)) return "!";
        StringJoiner certain = new StringJoiner(" ");
        List<String> open = new ArrayList<>();
        for (String goal : goals) {
            Node node = nodes.get(individual(goal));
            DependencySet choices =
                tableau.getExtensionManager().getConceptAssertionDependencySet(concept(goal), node.getCanonicalNode());
            if (choices == null) continue;
            boolean forced = tableau.getDependencySetFactory().getPermanent(choices).isEmpty();
            if (forced && node.getCanonicalNodeDependencySet().isEmpty()) certain.add(goal);
            else open.add(goal);
        }
        for (String goal : open)
            if (!tableau.isSatisfiable(true, false, assumed, Set.of(atom(goal)), null, null, null, TASK))
                certain.add(goal);
        return certain.toString();
    }

    static List<String> words(String text) {
        return text.isEmpty() ? List.of() : List.of(text.split(" "));
    }

    static Atom atom(String text) {
        return Atom.create(concept(text), individual(text));
    }

    static AtomicConcept concept(String atom) {
        return AtomicConcept.create(namespace + atom.substring(0, atom.indexOf('@')));
    }

    static Individual individual(String atom) {
        String name = atom.substring(atom.indexOf('@') + 1);
        return name.equals("*") ? Individual.createAnonymous("any") : Individual.create(namespace + name);
    }
}
