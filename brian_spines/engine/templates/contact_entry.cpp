{# USES_VARIABLES { t_in_timesteps } #}
{# Calls one function of the contact kernel from its own place in the schedule. #}
{% extends 'tuned.cpp' %}

{% block part %}
    void {{function}}(const spines::Turn);
    {{function}}(_turn);
{% endblock %}
