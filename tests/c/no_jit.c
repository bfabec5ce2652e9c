/* Runs a command in a process that may not make memory executable, as a hardened service is.
 * It ends with 77 where Linux is older than 6.3, which has no such setting. */
#include <sys/prctl.h>
#include <unistd.h>

enum { SET_MDWE = 65, REFUSE_EXEC_GAIN = 1 };

int main(int count, char **words) {
    if (count < 2 || prctl(SET_MDWE, (long)REFUSE_EXEC_GAIN, 0L, 0L, 0L) != 0) return 77;
    return execvp(words[1], words + 1);
}
