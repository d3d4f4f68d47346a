//! Full Maude's `TUPLE[N]` and `POWER[N]`, which are written out for each N that a text names.

use crate::base::Sources;
use crate::modules::ModuleDatabase;

impl ModuleDatabase {
    pub(crate) fn define_tuples(&mut self, sources: &mut Sources, length: usize) {
        let listed =
            |each: fn(usize) -> String, between| (1..=length).map(each).collect::<Vec<_>>().join(between);
        let sort = format!("Tuple{{{}}}", listed(|at| format!("C{at}"), ", "));
        let tuple = listed(|at| format!("V{at}:C{at}$Elt"), ", ");
        let projection =
            |at| format!("  op p{at}_ : {sort} -> C{at}$Elt .\n  eq p{at} ({tuple}) = V{at}:C{at}$Elt .\n");
        let text = format!(
            "fmod TUPLE`[{length}`]{{{parameters}}} is\n  sort {sort} .\n  op `({holes}`) : {domain} -> {sort} [ctor] .\n\
             {projections}endfm\n\n\
             fmod POWER`[{length}`]{{X :: TRIV}} is\n  protecting TUPLE`[{length}`]{{{copies}}} .\nendfm\n",
            parameters = listed(|at| format!("C{at} :: TRIV"), ", "),
            holes = listed(|_| "_".to_owned(), "`,"),
            domain = listed(|at| format!("C{at}$Elt"), " "),
            projections = (1..=length).map(projection).collect::<String>(),
            copies = listed(|_| "X".to_owned(), ", "),
        );
        self.add_built_in(sources, &format!("TUPLE[{length}]"), &text);
    }
}
