// sinew eval: judges a whole simulated robot, in virtual time.
#include "bench/eval/evaluations.h"

int main(int argc, char** argv) {
  sinew::support::Command eval("sinew eval", "Judges a whole simulated robot, in virtual time.");
  sinew::bench::add_catch_evaluation(eval);
  sinew::bench::add_cell_evaluation(eval);
  return eval.main(argc, argv);
}
