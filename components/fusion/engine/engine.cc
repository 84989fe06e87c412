// The public Engine: picks the back end, and passes each call on.
#include "components/fusion/base/gpu.h"
#include "components/fusion/engine/core.h"

namespace sinew::fusion {
namespace {

std::unique_ptr<Machine> machine_for(Backend backend) {
  if (!uses_gpu(backend)) return nullptr;
#ifdef SINEW_CUDA
  return make_cuda_machine();
#else
  return nullptr;
#endif
}

}  // namespace

Engine::Engine(const Setup& setup) : Engine(setup, Catalog::standard()) {}
Engine::Engine(const Setup& setup, const Catalog& catalog)
    : core_(std::make_unique<EngineCore>(setup, catalog, machine_for(setup.resources.backend))) {}
Engine::Engine(Engine&&) noexcept = default;
Engine::~Engine() = default;

bool Engine::submit(size_t device, const Frame& frame, Instant now) {
  return core_->submit(device, frame, now);
}
const Frame* Engine::frame(size_t device) const { return core_->frame(device); }
bool Engine::due(Instant now) { return core_->due(now); }
Instant Engine::next_due() const { return core_->next_due(); }
void Engine::cycle(Instant now) { core_->cycle(now); }
const MapView& Engine::map() { return core_->map(); }
const EngineStatus& Engine::status() const { return core_->status(); }

}  // namespace sinew::fusion
