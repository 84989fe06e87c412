// The same source, which gives the portable modules and aggregators their kernels too.
#include "components/fusion/modules/standard.cc"
