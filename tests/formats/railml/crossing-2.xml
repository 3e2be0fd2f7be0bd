<?xml version="1.0" encoding="UTF-8"?>
<!-- A main line from West to East, crossed by a branch from North to South. It has no detection. -->
<infrastructure xmlns="http://www.railml.org/schemas/2013" id="is" version="2.2">
  <tracks>
    <track id="main" name="Main">
      <trackTopology>
        <trackBegin id="mb" pos="5000"><openEnd id="West"/></trackBegin>
        <trackEnd id="me" pos="7000"><openEnd id="East"/></trackEnd>
        <connections>
          <crossing id="x" name="X" pos="6000" type="simpleCrossing">
            <connection id="xo" ref="sb" orientation="outgoing" course="right" maxSpeed="40"/>
            <connection id="xi" ref="ne" orientation="incoming" course="left" maxSpeed="40"/>
          </crossing>
        </connections>
      </trackTopology>
      <trackElements><levelCrossings><levelCrossing id="lc" name="PL7" pos="6500"/></levelCrossings></trackElements>
      <ocsElements>
        <signals>
          <signal id="g1" name="A" pos="5800" dir="up" type="main" function="home"/>
          <signal id="g2" name="Va" pos="5100" dir="up" type="distant"/>
          <signal id="g3" pos="5200" dir="up"><speed kind="execution"/></signal>
        </signals>
        <derailers><derailer id="trap" pos="6900"/></derailers>
      </ocsElements>
    </track>
    <track id="north">
      <trackTopology>
        <trackBegin id="nb" pos="0"><macroscopicNode id="North"/></trackBegin>
        <trackEnd id="nend" pos="900"><connection id="ne" ref="xi"/></trackEnd>
      </trackTopology>
      <ocsElements><signals><signal id="g4" name="B" pos="700" dir="up" type="combined"/></signals></ocsElements>
    </track>
    <track id="south">
      <trackTopology>
        <trackBegin id="sbeg" pos="0"><connection id="sb" ref="xo"/></trackBegin>
        <trackEnd id="se" pos="400"><bufferStop id="South"/></trackEnd>
      </trackTopology>
    </track>
  </tracks>
  <!-- drawing -->
</infrastructure>
