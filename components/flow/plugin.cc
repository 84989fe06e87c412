#include "components/flow/nodes.h"

SINEW_FLOW_PLUGIN(catalog) {
  sinew::flow::add_arm_nodes(catalog);
  sinew::flow::add_ball_nodes(catalog);
  sinew::flow::add_depth_nodes(catalog);
}
