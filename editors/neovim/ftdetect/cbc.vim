autocmd BufRead,BufNewFile *.cbc set filetype=cbc
