{# USES_VARIABLES { t_in_timesteps, t, dt, _synaptic_pre, _synaptic_post, grace_left, lastupdate,
                    occupied } #}
{# The tuned contacts. During a run their state lives in a ContactStore, and Brian2's arrays are
   brought up to date on demand. Every formula below comes from a block of abstract code. #}
{% extends 'tuned.cpp' %}

{% block headers %}
{% include 'contact_store.h' %}

{% endblock %}

{% block after_code %}
    void {{kernel}}_observe(const spines::Turn);
    {{kernel}}_observe({0, {{t_in_timesteps}} - {{observation_lag}}, nullptr, nullptr});
{% endblock %}

{% block prepare %}
    for (auto& _store : {{kernel}}::_stores)
        _store.random.seed();
    {{kernel}}::_tabulate();
    {{kernel}}_load({0, {{t_in_timesteps}}, nullptr, nullptr});
{% endblock %}

{% block part %}
    {{kernel}}::_sweep(_turn);
{% endblock %}

{% block definitions %}
{% macro on_block(code) %}
    const double* const _gains = _table[uint32_t(_step) - _block.updated];
    {% for gain in gains %}
    const double {{gain}} = _gains[{{loop.index0}}];
    {% endfor %}
    {% for name in state %}
    spines::Lanes {{name}} = _block.state[{{loop.index0}}];
    {% endfor %}
    const spines::Lanes grace_left = spines::widen(_block.held);
    {{vector_code[code]|autoindent}}
    {% for name in state %}
    _block.state[{{loop.index0}}] = {{name}};
    {% endfor %}
    _block.updated = uint32_t(_step);
{% endmacro %}
{% macro on_slot(code) %}
    {
        {{scalar_code[code]|autoindent}}
        {{vector_code[code]|autoindent}}
    }
{% endmacro %}
namespace {{kernel}} {

typedef spines::ContactStore<{{state|length}}> _Store;
static _Store _stores[spines::THREADS];
// Intervals are whole steps, and a sweep ends each. Brian2's clocks may be one step late.
const int _ROWS = {{sweep_steps}} + 3;
static double _table[_ROWS][{{gains|length}}];

static void _tabulate()
{
    {% include 'scope.h' %}

    for (int _row = 0; _row < _ROWS; _row++) {
        const double _elapsed = _row * dt;
        {{vector_code['lanes_propagator']|autoindent}}
        {% for gain in gains %}
        _table[_row][{{loop.index0}}] = {{gain}};
        {% endfor %}
    }
}

static void _adopt(_Store& _store, size_t _idx, int64_t _step, bool _in_order)
{
    {% include 'scope.h' %}

    const _Store::Place _place = _store.add(_idx, {{_synaptic_pre}}[_idx], {{_synaptic_post}}[_idx], _step, _in_order);
    _Store::Block& _block = _store.blocks[_place / spines::LANES];
    {% for name in state %}
    _block.state[{{loop.index0}}][_place % spines::LANES] = {{get_array_name(variables[name])}}[_idx];
    {% endfor %}
    _block.held[_place % spines::LANES] = {{grace_left}}[_idx] > 0;
    if ({{grace_left}}[_idx] > 0)
        _store.young.push_back(_place);
}

static void _write_back(const _Store& _store, _Store::Place _place, int64_t _step)
{
    {% include 'scope.h' %}

    const size_t _idx = _store.slots[_place];
    {% for name in state %}
    {{get_array_name(variables[name])}}[_idx] = _store.blocks[_place / spines::LANES].state[{{loop.index0}}][_place % spines::LANES];
    {% endfor %}
    {{lastupdate}}[_idx] = _step * dt;
}

static inline void _prune(size_t _idx)
{
    {% include 'scope.h' %}

    {{on_slot('pruning')}}
}

static void _advance_all(_Store& _store, const int64_t _step)
{
    {% include 'scope.h' %}

    _store.dead.clear();
    for (_Store::Block& _block : _store.blocks) {
        {{on_block('lanes_advance')}}
        const spines::LaneMask _at_zero = (w <= 0) & (grace_left <= 0);
        if (spines::any(_at_zero))
            for (int _lane = 0; _lane < spines::LANES; _lane++)
                if (_at_zero[_lane])
                    _store.dead.push_back((&_block - _store.blocks.data()) * spines::LANES + _lane);
    }
}

static __attribute__((noinline)) void _sweep(const spines::Turn _turn)
{
    {% include 'scope.h' %}

    _Store& _store = _stores[_turn.thread];
    _advance_all(_store, _turn.step);

    size_t _still_young = 0;
    for (const _Store::Place _place : _store.young) {
        const size_t _idx = _store.slots[_place];
        {{on_slot('maturation')}}
        if ({{grace_left}}[_idx] > 0)
            _store.young[_still_young++] = _place;
        else
            _store.blocks[_place / spines::LANES].held[_place % spines::LANES] = 0;
    }
    _store.young.resize(_still_young);

    // One process over all slots: skip from each one that is drawn to the next.
    const double _chance = _p_create;
    for (double _at = -1; _chance > 0 && (_at += 1 + _store.random.failures(_chance)) < _num_synaptic_pre;) {
        const size_t _idx = _at;
        if (spines::owner({{n_targets}}, {{_synaptic_post}}[_idx]) != _turn.thread || {{occupied}}[_idx])
            continue;
        {{on_slot('creation')}}
        _prune(_idx);
        if ({{occupied}}[_idx]) {
            _adopt(_store, _idx, _turn.step, false);
            _store.changes.push_back({_turn.step, int32_t(_idx), 1});
        }
    }

    for (const _Store::Place _place : _store.dead) {
        _write_back(_store, _place, _turn.step);
        _prune(_store.slots[_place]);
        _store.changes.push_back({_turn.step, _store.slots[_place], 0});
        _store.remove(_place);
    }
}

}

void {{kernel}}_load(const spines::Turn _turn)
{
    {% include 'scope.h' %}

    for (auto& _store : {{kernel}}::_stores)
        _store.clear({{n_sources}}, {{n_targets}});
    for (size_t _idx = 0; _idx < _num_synaptic_pre; _idx++) {
        if (!{{occupied}}[_idx] && {{w}}[_idx] == 0)
            continue;
        {{kernel}}::_prune(_idx);
        if ({{occupied}}[_idx])
            {{kernel}}::_adopt({{kernel}}::_stores[spines::owner({{n_targets}}, {{_synaptic_post}}[_idx])], _idx, _turn.step, true);
    }
}

__attribute__((noinline)) void {{kernel}}_observe(const spines::Turn _turn)
{
    for (auto& _store : {{kernel}}::_stores) {
        {{kernel}}::_advance_all(_store, _turn.step);
        for (size_t _place = 0; _place < _store.slots.size(); _place++)
            if (_store.slots[_place] != _store.VACANT)
                {{kernel}}::_write_back(_store, _place, _turn.step);
    }
}

void {{kernel}}_transmit(const spines::Turn _turn)
{
    {% include 'scope.h' %}

    using namespace {{kernel}};
    _Store& _store = _stores[_turn.thread];
    spines::Random& _random = _store.random;
    const int64_t _step = _turn.step;
    for (int32_t _k = 0, _count = *_turn.count; _k < _count; _k++)
        _store.visit(_store.by_source[_turn.spikes[_k]], [&](_Store::Block& _block) {
            {{on_block('lanes_transmit')}}
            {{get_array_name(variables[entrance])}}[_block.target] += spines::total(_output);
        });
}

void {{kernel}}_backpropagate(const spines::Turn _turn)
{
    {% include 'scope.h' %}

    using namespace {{kernel}};
    _Store& _store = _stores[_turn.thread];
    const int64_t _step = _turn.step;
    for (int32_t _k = 0, _count = *_turn.count; _k < _count; _k++)
        _store.visit(_store.by_target[_turn.spikes[_k]], [&](_Store::Block& _block) {
            {{on_block('lanes_backpropagate')}}
        });
}
{% endblock %}
