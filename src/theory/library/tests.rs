use super::Namespace;
use crate::theory::testing::Loaded;

#[test]
fn every_built_in_module_and_view_loads_without_a_message() {
    let mut loaded = Loaded::new("");
    let names = |namespace| loaded.library.names(namespace).map(str::to_owned).collect::<Vec<_>>();
    let (modules, views) = (names(Namespace::Module), names(Namespace::View));
    for name in views {
        let name = crate::syntax::Token { text: name.into(), span: Default::default() };
        drop(loaded.library.named_view(&name));
    }
    for name in modules {
        loaded.named(&name);
    }
    assert_eq!(loaded.diagnostics, []);
}
