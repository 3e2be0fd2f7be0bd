<?xml version="1.0" encoding="UTF-8"?>
<!-- A passing loop: w, then n (straight) or s (loop), then e. The loop is laid from east to west. -->
<railML xmlns="https://www.railml.org/schemas/3.2" version="3.2">
  <infrastructure id="is">
    <topology>
      <netElements>
        <netElement id="w" length="1000"/>
        <netElement id="n" length="600"/>
        <netElement id="s" length="600"/>
        <netElement id="e">
          <associatedPositioningSystem id="aps">
            <intrinsicCoordinate id="e0" intrinsicCoord="0"><linearCoordinate positioningSystemRef="km" measure="1600"/></intrinsicCoordinate>
            <intrinsicCoordinate id="e1" intrinsicCoord="1"><linearCoordinate positioningSystemRef="km" measure="2600"/></intrinsicCoordinate>
          </associatedPositioningSystem>
        </netElement>
        <netElement id="whole"><elementCollectionUnordered id="parts"><elementPart ref="n"/></elementCollectionUnordered></netElement>
      </netElements>
      <netRelations>
        <netRelation id="wn" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="w"/><elementB ref="n"/></netRelation>
        <netRelation id="ws" positionOnA="1" positionOnB="1" navigability="Both"><elementA ref="w"/><elementB ref="s"/></netRelation>
        <netRelation id="ns" positionOnA="0" positionOnB="1" navigability="None"><elementA ref="n"/><elementB ref="s"/></netRelation>
        <netRelation id="ne" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="n"/><elementB ref="e"/></netRelation>
        <netRelation id="se" positionOnA="0" positionOnB="0" navigability="Both"><elementA ref="s"/><elementB ref="e"/></netRelation>
      </netRelations>
    </topology>
    <functionalInfrastructure>
      <borders>
        <border id="West" isOpenEnd="true" type="area"><spotLocation netElementRef="w" pos="0"/></border>
        <border id="East" isOpenEnd="true" type="area"><spotLocation netElementRef="e" intrinsicCoord="1"/></border>
      </borders>
      <levelCrossingsIS>
        <levelCrossingIS id="lc"><name name="Via Roma"/><spotLocation netElementRef="e" pos="150"/></levelCrossingIS>
      </levelCrossingsIS>
      <operationalPoints><operationalPoint id="op"><name name="Città Nuova"/></operationalPoint></operationalPoints>
      <signalsIS>
        <signalIS id="g1"><name name="HW"/><spotLocation netElementRef="w" pos="796" applicationDirection="normal"/><isTrainMovementSignal/></signalIS>
        <signalIS id="g2"><name name="E1"/><spotLocation netElementRef="n" pos="550" applicationDirection="normal"/><isTrainMovementSignal/></signalIS>
        <signalIS id="g3"><name name="E2"/><spotLocation netElementRef="s" pos="50" applicationDirection="reverse"/><isTrainMovementSignal/></signalIS>
        <signalIS id="g4"><name name="AW"/><spotLocation netElementRef="w" pos="100" applicationDirection="normal"/><isTrainMovementSignal/></signalIS>
        <signalIS id="g5"><name name="M1"/><spotLocation netElementRef="s" pos="550" applicationDirection="normal"/><isTrainMovementSignal type="shunting"/></signalIS>
      </signalsIS>
      <switchesIS>
        <switchIS id="p1" continueCourse="left" branchCourse="right"><name name="01"/><leftBranch netRelationRef="wn"/><rightBranch netRelationRef="ws" branchingSpeed="60"/></switchIS>
        <switchIS id="p2" continueCourse="right" branchCourse="left"><name name="02"/><leftBranch netRelationRef="se" branchingSpeed="60"/><rightBranch netRelationRef="ne"/></switchIS>
      </switchesIS>
      <trainDetectionElements>
        <trainDetectionElement id="d1"><spotLocation netElementRef="w" pos="800"/></trainDetectionElement>
        <trainDetectionElement id="d2"><spotLocation netElementRef="n" pos="50"/></trainDetectionElement>
        <trainDetectionElement id="d3"><spotLocation netElementRef="s" pos="550"/></trainDetectionElement>
        <trainDetectionElement id="d4"><spotLocation netElementRef="n" pos="550"/></trainDetectionElement>
        <trainDetectionElement id="d5"><spotLocation netElementRef="s" pos="50"/></trainDetectionElement>
        <trainDetectionElement id="d6"><spotLocation netElementRef="e"><linearCoordinate positioningSystemRef="km" measure="1620"/></spotLocation></trainDetectionElement>
        <trainDetectionElement id="d7" type="clearancePoint"><spotLocation netElementRef="n" pos="45"/></trainDetectionElement>
      </trainDetectionElements>
    </functionalInfrastructure>
  </infrastructure>
  <interlocking>
    <assetsForInterlockings><assetsForInterlocking id="assets">
      <tvdSections>
        <tvdSection id="v1"><assetName name="A"/><hasDemarcatingTraindetector ref="d1"/></tvdSection>
        <tvdSection id="v2"><assetName name="PW"/><hasDemarcatingTraindetector ref="d1"/><hasDemarcatingTraindetector ref="d2"/><hasDemarcatingTraindetector ref="d3"/></tvdSection>
        <tvdSection id="v3"><assetName name="I"/><hasDemarcatingTraindetector ref="d2"/><hasDemarcatingTraindetector ref="d4"/></tvdSection>
        <tvdSection id="v4"><assetName name="II"/><hasDemarcatingTraindetector ref="d3"/><hasDemarcatingTraindetector ref="d5"/></tvdSection>
        <tvdSection id="v5"><assetName name="PE"/><hasDemarcatingTraindetector ref="d4"/><hasDemarcatingTraindetector ref="d5"/><hasDemarcatingTraindetector ref="d6"/></tvdSection>
        <tvdSection id="v6"><assetName name="B"/><hasDemarcatingTraindetector ref="d6"/></tvdSection>
      </tvdSections>
      <switchesIL>
        <switchIL id="l1"><refersTo ref="p1"/></switchIL>
        <switchIL id="l2"><refersTo ref="p2"/></switchIL>
      </switchesIL>
      <signalsIL>
        <signalIL id="i1" function="entry"><refersTo ref="g1"/></signalIL>
        <signalIL id="i2" function="exit"><refersTo ref="g2"/></signalIL>
        <signalIL id="i3" function="exit"><refersTo ref="g3"/></signalIL>
        <signalIL id="i4" function="distant"><refersTo ref="g4"/></signalIL>
      </signalsIL>
      <routes>
        <route id="r1"><facingSwitchInPosition inPosition="left"><refersToSwitch ref="l1"/></facingSwitchInPosition><routeEntry><refersTo ref="i1"/></routeEntry><routeExit><refersTo ref="i2"/></routeExit></route>
        <route id="r2"><facingSwitchInPosition inPosition="right"><refersToSwitch ref="l1"/></facingSwitchInPosition><routeEntry><refersTo ref="i1"/></routeEntry><routeExit><refersTo ref="i3"/></routeExit></route>
        <route id="r3"><routeEntry><refersTo ref="i2"/></routeEntry><routeExit><refersTo ref="East"/></routeExit></route>
        <route id="r4"><routeEntry><refersTo ref="i3"/></routeEntry><routeExit><refersTo ref="East"/></routeExit></route>
      </routes>
      <conflictingRoutes>
        <conflictingRoute id="c1"><refersToRoute ref="r1"/><conflictsWithRoute ref="r2"/><conflictsWithRoute ref="r4"/></conflictingRoute>
        <conflictingRoute id="c2"><refersToRoute ref="r2"/><conflictsWithRoute ref="r1"/><conflictsWithRoute ref="r3"/></conflictingRoute>
        <conflictingRoute id="c3"><refersToRoute ref="r3"/><conflictsWithRoute ref="r2"/><conflictsWithRoute ref="r4"/></conflictingRoute>
        <conflictingRoute id="c4"><refersToRoute ref="r4"/><conflictsWithRoute ref="r1"/><conflictsWithRoute ref="r3"/></conflictingRoute>
      </conflictingRoutes>
    </assetsForInterlocking></assetsForInterlockings>
  </interlocking>
  <visualizations><infrastructureVisualizations><infrastructureVisualization id="vis">
    <linearElementProjection refersToElement="w"><coordinate x="0" y="0"/><coordinate x="100" y="0"/></linearElementProjection>
    <linearElementProjection refersToElement="n"><coordinate x="100" y="0"/><coordinate x="300" y="0"/></linearElementProjection>
    <linearElementProjection refersToElement="s"><coordinate x="300" y="0"/><coordinate x="280" y="20"/><coordinate x="120" y="20"/><coordinate x="100" y="0"/></linearElementProjection>
    <spotElementProjection refersToElement="e0"><coordinate x="300" y="0"/></spotElementProjection>
    <spotElementProjection refersToElement="e1"><coordinate x="400" y="0"/></spotElementProjection>
  </infrastructureVisualization></infrastructureVisualizations></visualizations>
</railML>
