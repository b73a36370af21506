<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="{{ report.assignment }}: {{ report.score }} of {{ report.max_score }} points" tests="{{ tests }}" failures="{{ failures }}" errors="0">
{%- for suite in suites %}
  <testsuite name="{{ suite.name }}" tests="{{ suite.cases|length }}" failures="{{ suite.cases|selectattr("failure")|list|length }}" errors="0" skipped="{{ suite.cases|selectattr("skipped")|list|length }}">
    <properties>
      <property name="score" value="{{ suite.score }}"/>
      <property name="max_score" value="{{ suite.max_score }}"/>
    </properties>
    {%- for case in suite.cases %}
    <testcase classname="{{ report.assignment }}.{{ suite.name }}" name="{{ case.name }}">
      {%- if case.failure %}<failure message="{{ case.failure[0] }}">{{ case.failure[1] }}</failure>{% endif -%}
      {%- if case.skipped %}<skipped message="Extra credit: {{ case.skipped[0] }}">{{ case.skipped[1] }}</skipped>{% endif -%}
    </testcase>
    {%- endfor %}
  </testsuite>
{%- endfor %}
</testsuites>
