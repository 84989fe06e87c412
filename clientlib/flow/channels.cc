#include "clientlib/flow/channels.h"

#include "clientlib/flow/lane.h"

namespace sinew::flow::detail {
namespace {

constexpr uint32_t kUsualHolds = 4;
constexpr uint64_t kUsualMaxSize = 65536;

bool is_text(const TokenType& type) { return &type == type_of<std::string>(); }
bool unused(const OwnedBox& box) { return box->users.load(std::memory_order_acquire) == 1; }

PortOptions options_of(const Port& port) {
  const TokenType& type = *port.info->carried;
  PortOptions options = port.info->options;
  options.type = type.wire();
  if (type.size != 0) options.max_size = type.size;
  if (port.kind == PortKind::kFromChannel) {
    if (options.holds == 0) options.holds = kUsualHolds;
  } else if (options.max_size == 0) {
    options.max_size = kUsualMaxSize;
  }
  return options;
}

std::span<const std::byte> bytes_of(const Token& token) {
  const TokenType& type = *Tokens::type(token);
  if (is_text(type)) return std::as_bytes(std::span(token.as<std::string>()));
  if (type.size != 0) return {Tokens::bytes(token), type.size};
  return static_cast<WireBox*>(Tokens::box(token))->bytes;
}

}  // namespace

WireBox& own_bytes(WireBox& box, size_t size) {
  const size_t lines = size / sizeof(WireBox::Line) + 1;
  if (box.storage.size() < lines) box.storage.resize(lines);
  box.bytes = {reinterpret_cast<std::byte*>(box.storage.data()), size};
  return box;
}

Token token_from(const TokenType& type, WireBox& box) {
  if (type.size != 0 && box.bytes.size() != type.size)
    throw Error(Status::kMalformed, "its size is not that of '" + type.name + "'");
  if (&type == type_of<bool>()) return Token::of(box.bytes[0] != std::byte());
  Token token;
  if (type.is_inline) {
    std::memcpy(Tokens::fill(token, &type), box.bytes.data(), type.size);
  } else if (is_text(type)) {
    box.text.assign(reinterpret_cast<const char*>(box.bytes.data()), box.bytes.size());
    Tokens::share(token, &type, box, &box.text);
  } else {
    Tokens::share(token, &type, box, box.open());
  }
  return token;
}

Outlet::Outlet(Component& component, const Port& port)
    : type(*port.info->carried),
      output_(component.output<Bytes>(port.info->name, options_of(port))),
      lent_(type.make_wire_box()) {}

WireBox* Outlet::lend(size_t size) {
  if (!unused(lent_)) return nullptr;
  loan_ = {};
  loan_ = output_.loan(size);
  lent_->bytes = *loan_;
  return loan_ ? lent_.get() : nullptr;
}

void Outlet::put(const Token& token) {
  if (Tokens::type(token) != &type) {
    throw std::invalid_argument("its channel carries '" + type.name + "', and it was given '" +
                                Tokens::type(token)->name + "'");
  }
  const std::span<const std::byte> bytes = bytes_of(token);
  const bool in_place = Tokens::box(token) == lent_.get();
  Loan<Bytes> loan = in_place ? std::move(loan_) : output_.loan(bytes.size());
  if (loan) {
    if (!in_place) std::ranges::copy(bytes, (*loan).begin());
    if (type.clear_padding != nullptr) type.clear_padding((*loan).data());
    loan.shrink(bytes.size());
    loan.set_origin(token.origin());
  }
  output_.put(std::move(loan));
}

Inlet::Inlet(Component& component, const Port& port, std::function<void()> after_packet)
    : type(*port.info->carried),
      holds_(options_of(port).holds),
      after_packet_(std::move(after_packet)) {
  while (boxes_.size() < holds_) boxes_.emplace_back(type.make_wire_box());
  component.input<Bytes>(
      port.info->name, [this](Packet<Bytes>& packet) { take(packet); }, options_of(port));
}

void Inlet::release() {
  for (const OwnedBox& box : boxes_) {
    if (box->packet && unused(box)) box->packet.release();
  }
}

void Inlet::take(Packet<Bytes>& packet) {
  release();
  const size_t held =
      std::ranges::count_if(boxes_, [](const OwnedBox& box) { return bool(box->packet); });
  auto spare = std::ranges::find_if(boxes_, unused);
  if (spare == boxes_.end()) {
    // Boxes with copies that nodes keep are left to them.
    if (boxes_.size() > 2 * holds_ + 16)
      std::erase_if(boxes_, [](const OwnedBox& box) { return !box->packet; });
    spare = boxes_.emplace(boxes_.end(), type.make_wire_box());
  }
  WireBox& box = **spare;
  const Time origin = packet.origin_time();
  const std::span<const std::byte> bytes = *packet;
  if (held + 1 < holds_ && !type.is_inline && !is_text(type)) {
    box.bytes = {const_cast<std::byte*>(bytes.data()), bytes.size()};
    box.packet = std::move(packet);
  } else {
    std::ranges::copy(bytes, own_bytes(box, bytes.size()).bytes.begin());
  }
  {
    Token token = token_from(type, box);
    Tokens::origin(token) = origin;
    for (Port* port : listeners) {
      Vertex& vertex = *port->info->vertex;
      if (vertex.info->started && vertex.enabled)
        vertex.lane->call(vertex, [&] { port->info->handler(token); }, origin);
    }
  }
  after_packet_();
}

void Channels::attach(Component& component, std::function<void()> after_packet) {
  component_ = &component;
  after_packet_ = std::move(after_packet);
}

void Channels::open(Vertex& vertex) {
  if (!vertex.info->uses_channels) return;
  if (component_ == nullptr) vertex.refuse("only a graph that runs as a component has channels");
  for (const auto& port : vertex.info->ports) {
    PortInfo& info = *port->info;
    const TokenType* type = info.carried;
    try {
      if (port->kind == PortKind::kFromChannel) {
        Inlet& inlet =
            inlets_.try_emplace(info.name, *component_, *port, after_packet_).first->second;
        inlet.listeners.push_back(port.get());
        type = &inlet.type;
      } else if (port->kind == PortKind::kToChannel) {
        info.outlet = &outlets_.try_emplace(info.name, *component_, *port).first->second;
        type = &info.outlet->type;
      }
    } catch (const Error& error) {
      vertex.refuse(error.what());
    }
    if (type != info.carried)
      vertex.refuse("the channel '" + info.name + "' is open already, for '" + type->name + "'");
  }
}

void Channels::forget(const Vertex& vertex) {
  for (const auto& port : vertex.info->ports) {
    const auto inlet = inlets_.find(port->info->name);
    if (inlet != inlets_.end()) std::erase(inlet->second.listeners, port.get());
  }
}

void Channels::release() {
  for (auto& [name, inlet] : inlets_) inlet.release();
}

bool Channels::listening() const {
  return std::ranges::any_of(inlets_,
                             [](const auto& one) { return !one.second.listeners.empty(); });
}

}  // namespace sinew::flow::detail
