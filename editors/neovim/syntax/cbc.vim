if exists("b:current_syntax")
  finish
endif
let b:current_syntax = "cbc"

syntax iskeyword @,48-57,_,39,192-255
syntax keyword cbcKeyword fn let in case if then else where
syntax match cbcFunction "\<\k\+\ze("
syntax match cbcKeyword "^\(proof\|test\|oracle\|import\)\>"
syntax match cbcNumber "\<\d\w*"
syntax match cbcType "\(\[\]\|□\)\?N\>"
syntax match cbcCharacter "\k\@<!'\([^'\\]\|\\x\x\x\|\\.\)'"
syntax region cbcText start=+"+ skip=+\\.+ end=+"+ oneline
syntax match cbcComment "#.*" contains=@Spell

highlight default link cbcKeyword Keyword
highlight default link cbcFunction Function
highlight default link cbcNumber Number
highlight default link cbcType Type
highlight default link cbcCharacter Character
highlight default link cbcText String
highlight default link cbcComment Comment
