//! The server in a real editor, with the files that users are given for it.

use crate::support::{Folder, root};

#[test]
#[ignore = "it needs nvim"]
fn neovim_shows_errors_and_verdicts_goes_to_definitions_and_formats() {
    let folder = Folder::with(&[("main.cbc", "import std\r\nimport \"lib.cbc\"\r\n"), ("lib.cbc", "")]);
    let command = format!(
        "HOME=$PWD XDG_CACHE_HOME=$PWD/cache nvim --headless --clean -n --cmd 'set runtimepath+={}' -c 'luafile {}'",
        root().join("editors/neovim").display(),
        root().join("tests/suite/language_server/neovim.lua").display(),
    );
    folder.run(&command).prints("all is well");
    let saved = std::fs::read_to_string(folder.path("main.cbc")).unwrap();
    assert_eq!(saved, "import std\r\nimport \"lib.cbc\"\r\nfn длина(x) = \"😀\" ++ helper(gcd(x, 6))\r\n");
}
