<?xml version="1.0" encoding="UTF-8"?>

<!-- A made-up junction at a made-up place, built with netconvert: a main road with two lanes each way, a skewed
     side road, and footways along both. -->

<net version="1.20" junctionCornerDetail="5" junctionLinkDetail="7" limitTurnSpeed="5.50">

    <location netOffset="-500000.00,-5600000.00" convBoundary="-150.00,-120.00,160.00,110.00" origBoundary="8.997900,50.550800,9.002300,50.552900" projParameter="+proj=utm +zone=32 +ellps=WGS84 +datum=WGS84 +units=m +no_defs"/>

    <edge id=":centre_0" function="internal">
        <lane id=":centre_0_0" index="0" disallow="pedestrian" speed="12.50" length="27.37" width="3.50" shape="4.17,18.36 2.40,14.30 -0.05,10.85 -3.18,8.00 -6.99,5.75 -11.48,4.11 -16.65,3.08"/>
    </edge>
    <edge id=":centre_1" function="internal">
        <lane id=":centre_1_0" index="0" disallow="pedestrian" speed="11.10" length="37.15" width="3.50" shape="4.17,18.36 -6.95,-17.08"/>
    </edge>
    <edge id=":centre_2" function="internal">
        <lane id=":centre_2_0" index="0" disallow="pedestrian" speed="9.53" length="27.63" width="3.50" shape="4.17,18.36 2.96,12.95 3.09,8.29 4.53,4.55 7.28,1.91 11.32,0.54 16.65,0.61"/>
    </edge>
    <edge id=":centre_3" function="internal">
        <lane id=":centre_3_0" index="0" disallow="pedestrian" speed="7.58" length="16.90" width="3.50" shape="15.66,7.54 12.13,7.34 9.46,7.87 7.67,9.12 6.74,11.11 6.68,13.83 7.49,17.27"/>
    </edge>
    <edge id=":centre_4" function="internal">
        <lane id=":centre_4_0" index="0" disallow="pedestrian" speed="13.90" length="32.64" width="3.50" shape="15.66,7.54 -16.65,3.08"/>
        <lane id=":centre_4_1" index="1" disallow="pedestrian" speed="13.90" length="32.64" width="3.50" shape="16.16,4.08 -16.19,-0.39"/>
    </edge>
    <edge id=":centre_6" function="internal">
        <lane id=":centre_6_0" index="0" disallow="pedestrian" speed="12.50" length="33.29" width="3.50" shape="16.16,4.08 10.65,2.79 5.81,0.61 1.62,-2.46 -1.90,-6.44 -4.75,-11.31 -6.95,-17.08"/>
    </edge>
    <edge id=":centre_7" function="internal">
        <lane id=":centre_7_0" index="0" disallow="pedestrian" speed="12.50" length="27.31" width="3.50" shape="-3.60,-18.09 -1.95,-14.10 0.42,-10.70 3.51,-7.87 7.33,-5.62 11.88,-3.95 17.15,-2.85"/>
    </edge>
    <edge id=":centre_8" function="internal">
        <lane id=":centre_8_0" index="0" disallow="pedestrian" speed="11.10" length="37.06" width="3.50" shape="-3.60,-18.09 7.49,17.27"/>
    </edge>
    <edge id=":centre_9" function="internal">
        <lane id=":centre_9_0" index="0" disallow="pedestrian" speed="9.60" length="27.51" width="3.50" shape="-3.60,-18.09 -2.50,-12.65 -2.66,-8.01 -4.11,-4.31 -6.84,-1.70 -10.86,-0.35 -16.19,-0.39"/>
    </edge>
    <edge id=":centre_10" function="internal">
        <lane id=":centre_10_0" index="0" disallow="pedestrian" speed="7.62" length="16.78" width="3.50" shape="-15.26,-7.33 -11.78,-7.17 -9.14,-7.72 -7.33,-8.99 -6.37,-10.97 -6.24,-13.67 -6.95,-17.08"/>
    </edge>
    <edge id=":centre_11" function="internal">
        <lane id=":centre_11_0" index="0" disallow="pedestrian" speed="13.90" length="32.70" width="3.50" shape="-15.26,-7.33 17.15,-2.85"/>
        <lane id=":centre_11_1" index="1" disallow="pedestrian" speed="13.90" length="32.70" width="3.50" shape="-15.72,-3.86 16.65,0.61"/>
    </edge>
    <edge id=":centre_13" function="internal">
        <lane id=":centre_13_0" index="0" disallow="pedestrian" speed="12.50" length="33.29" width="3.50" shape="-15.72,-3.86 -10.34,-2.64 -5.57,-0.50 -1.40,2.56 2.17,6.54 5.13,11.45 7.49,17.27"/>
    </edge>

    <edge id="main_east_in" from="e" to="centre" priority="-1" shape="160.00,35.00 70.00,10.00 0.00,0.00">
        <lane id="main_east_in_0" index="0" allow="pedestrian" speed="13.90" length="146.90" width="2.00" shape="157.86,42.71 68.36,17.85 15.27,10.26"/>
        <lane id="main_east_in_1" index="1" disallow="pedestrian" speed="13.90" length="146.90" width="3.50" shape="158.59,40.06 68.92,15.15 15.66,7.54"/>
        <lane id="main_east_in_2" index="2" disallow="pedestrian" speed="13.90" length="146.90" width="3.50" shape="159.53,36.69 69.64,11.72 16.16,4.08"/>
    </edge>
    <edge id="main_east_out" from="centre" to="e" priority="-1" shape="0.00,0.00 70.00,10.00 160.00,35.00">
        <lane id="main_east_out_0" index="0" allow="pedestrian" speed="13.90" length="148.19" width="2.00" shape="17.54,-5.58 71.64,2.15 162.14,27.29"/>
        <lane id="main_east_out_1" index="1" disallow="pedestrian" speed="13.90" length="148.19" width="3.50" shape="17.15,-2.85 71.08,4.85 161.41,29.94"/>
        <lane id="main_east_out_2" index="2" disallow="pedestrian" speed="13.90" length="148.19" width="3.50" shape="16.65,0.61 70.36,8.28 160.47,33.31"/>
    </edge>
    <edge id="main_west_in" from="w" to="centre" priority="-1" shape="-150.00,-10.00 -60.00,-8.00 0.00,0.00">
        <lane id="main_west_in_0" index="0" allow="pedestrian" speed="13.90" length="135.01" width="2.00" shape="-149.82,-18.00 -59.38,-15.99 -14.90,-10.06"/>
        <lane id="main_west_in_1" index="1" disallow="pedestrian" speed="13.90" length="135.01" width="3.50" shape="-149.88,-15.25 -59.59,-13.24 -15.26,-7.33"/>
        <lane id="main_west_in_2" index="2" disallow="pedestrian" speed="13.90" length="135.01" width="3.50" shape="-149.96,-11.75 -59.86,-9.75 -15.72,-3.86"/>
    </edge>
    <edge id="main_west_out" from="centre" to="w" priority="-1" shape="0.00,0.00 -60.00,-8.00 -150.00,-10.00">
        <lane id="main_west_out_0" index="0" allow="pedestrian" speed="13.90" length="133.90" width="2.00" shape="-17.01,5.80 -60.62,-0.01 -150.18,-2.00"/>
        <lane id="main_west_out_1" index="1" disallow="pedestrian" speed="13.90" length="133.90" width="3.50" shape="-16.65,3.08 -60.41,-2.76 -150.12,-4.75"/>
        <lane id="main_west_out_2" index="2" disallow="pedestrian" speed="13.90" length="133.90" width="3.50" shape="-16.19,-0.39 -60.14,-6.25 -150.04,-8.25"/>
    </edge>
    <edge id="side_north_in" from="n" to="centre" priority="-1" shape="45.00,110.00 18.00,55.00 0.00,0.00">
        <lane id="side_north_in_0" index="0" allow="pedestrian" speed="11.10" length="100.83" width="2.00" shape="40.96,111.98 13.82,56.70 1.55,19.22"/>
        <lane id="side_north_in_1" index="1" disallow="pedestrian" speed="11.10" length="100.83" width="3.50" shape="43.43,110.77 16.37,55.66 4.17,18.36"/>
    </edge>
    <edge id="side_north_out" from="centre" to="n" priority="-1" shape="0.00,0.00 18.00,55.00 45.00,110.00">
        <lane id="side_north_out_0" index="0" allow="pedestrian" speed="11.10" length="99.95" width="2.00" shape="10.11,16.42 22.18,53.30 49.04,108.02"/>
        <lane id="side_north_out_1" index="1" disallow="pedestrian" speed="11.10" length="99.95" width="3.50" shape="7.49,17.27 19.63,54.34 46.57,109.23"/>
    </edge>
    <edge id="side_south_in" from="s" to="centre" priority="-1" shape="-20.00,-120.00 -15.00,-50.00 0.00,0.00">
        <lane id="side_south_in_0" index="0" allow="pedestrian" speed="11.10" length="103.33" width="2.00" shape="-15.51,-120.32 -10.55,-50.82 -0.96,-18.88"/>
        <lane id="side_south_in_1" index="1" disallow="pedestrian" speed="11.10" length="103.33" width="3.50" shape="-18.25,-120.12 -13.27,-50.32 -3.60,-18.09"/>
    </edge>
    <edge id="side_south_out" from="centre" to="s" priority="-1" shape="0.00,0.00 -15.00,-50.00 -20.00,-120.00">
        <lane id="side_south_out_0" index="0" allow="pedestrian" speed="11.10" length="104.71" width="2.00" shape="-9.59,-16.29 -19.45,-49.18 -24.49,-119.68"/>
        <lane id="side_south_out_1" index="1" disallow="pedestrian" speed="11.10" length="104.71" width="3.50" shape="-6.95,-17.08 -16.73,-49.68 -21.75,-119.88"/>
    </edge>

    <junction id="centre" type="right_before_left" x="0.00" y="0.00" incLanes="side_north_in_0 side_north_in_1 main_east_in_0 main_east_in_1 main_east_in_2 side_south_in_0 side_south_in_1 main_west_in_0 main_west_in_1 main_west_in_2" intLanes=":centre_0_0 :centre_1_0 :centre_2_0 :centre_3_0 :centre_4_0 :centre_4_1 :centre_6_0 :centre_7_0 :centre_8_0 :centre_9_0 :centre_10_0 :centre_11_0 :centre_11_1 :centre_13_0" shape="0.60,19.53 11.06,16.11 10.68,13.03 11.14,12.04 12.04,11.42 13.37,11.15 15.13,11.25 17.68,-6.57 13.15,-7.49 9.26,-8.89 5.99,-10.75 3.36,-13.09 1.36,-15.89 -0.01,-19.16 -10.54,-16.00 -10.25,-12.90 -10.74,-11.89 -11.65,-11.25 -13.00,-10.97 -14.77,-11.05 -17.15,6.79 -12.71,7.67 -8.86,9.05 -5.61,10.92 -2.94,13.30 -0.87,16.16" radius="6.00">
        <request index="0"  response="00000000000000" foes="00000000110000" cont="0"/>
        <request index="1"  response="11110000000000" foes="11111001110000" cont="0"/>
        <request index="2"  response="11100100000000" foes="11100101110000" cont="0"/>
        <request index="3"  response="00000000000000" foes="10000100000000" cont="0"/>
        <request index="4"  response="00000000000111" foes="10001100000111" cont="0"/>
        <request index="5"  response="00000000000111" foes="10001100000111" cont="0"/>
        <request index="6"  response="01110000000110" foes="01111100000110" cont="0"/>
        <request index="7"  response="00000000000000" foes="01100000000000" cont="0"/>
        <request index="8"  response="00000001111000" foes="11100001111100" cont="0"/>
        <request index="9"  response="00000001110010" foes="11100001110010" cont="0"/>
        <request index="10" response="00000000000000" foes="00000001000010" cont="0"/>
        <request index="11" response="00001110000000" foes="00001111000110" cont="0"/>
        <request index="12" response="00001110000000" foes="00001111000110" cont="0"/>
        <request index="13" response="00001100111000" foes="00001100111110" cont="0"/>
    </junction>
    <junction id="e" type="dead_end" x="160.00" y="35.00" incLanes="main_east_out_0 main_east_out_1 main_east_out_2" intLanes="" shape="160.00,35.00 162.41,26.33 160.00,35.00"/>
    <junction id="n" type="dead_end" x="45.00" y="110.00" incLanes="side_north_out_0 side_north_out_1" intLanes="" shape="45.00,110.00 49.94,107.58 45.00,110.00"/>
    <junction id="s" type="dead_end" x="-20.00" y="-120.00" incLanes="side_south_out_0 side_south_out_1" intLanes="" shape="-20.00,-120.00 -25.49,-119.61 -20.00,-120.00"/>
    <junction id="w" type="dead_end" x="-150.00" y="-10.00" incLanes="main_west_out_0 main_west_out_1 main_west_out_2" intLanes="" shape="-150.00,-10.00 -150.20,-1.00 -150.00,-10.00"/>

    <connection from="main_east_in" to="side_north_out" fromLane="1" toLane="1" via=":centre_3_0" dir="r" state="M"/>
    <connection from="main_east_in" to="main_west_out" fromLane="1" toLane="1" via=":centre_4_0" dir="s" state="="/>
    <connection from="main_east_in" to="main_west_out" fromLane="2" toLane="2" via=":centre_4_1" dir="s" state="="/>
    <connection from="main_east_in" to="side_south_out" fromLane="2" toLane="1" via=":centre_6_0" dir="l" state="="/>
    <connection from="main_west_in" to="side_south_out" fromLane="1" toLane="1" via=":centre_10_0" dir="r" state="M"/>
    <connection from="main_west_in" to="main_east_out" fromLane="1" toLane="1" via=":centre_11_0" dir="s" state="="/>
    <connection from="main_west_in" to="main_east_out" fromLane="2" toLane="2" via=":centre_11_1" dir="s" state="="/>
    <connection from="main_west_in" to="side_north_out" fromLane="2" toLane="1" via=":centre_13_0" dir="l" state="="/>
    <connection from="side_north_in" to="main_west_out" fromLane="1" toLane="1" via=":centre_0_0" dir="r" state="M"/>
    <connection from="side_north_in" to="side_south_out" fromLane="1" toLane="1" via=":centre_1_0" dir="s" state="="/>
    <connection from="side_north_in" to="main_east_out" fromLane="1" toLane="2" via=":centre_2_0" dir="l" state="="/>
    <connection from="side_south_in" to="main_east_out" fromLane="1" toLane="1" via=":centre_7_0" dir="r" state="M"/>
    <connection from="side_south_in" to="side_north_out" fromLane="1" toLane="1" via=":centre_8_0" dir="s" state="="/>
    <connection from="side_south_in" to="main_west_out" fromLane="1" toLane="2" via=":centre_9_0" dir="l" state="="/>

    <connection from=":centre_0" to="main_west_out" fromLane="0" toLane="1" dir="r" state="M"/>
    <connection from=":centre_1" to="side_south_out" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":centre_2" to="main_east_out" fromLane="0" toLane="2" dir="l" state="M"/>
    <connection from=":centre_3" to="side_north_out" fromLane="0" toLane="1" dir="r" state="M"/>
    <connection from=":centre_4" to="main_west_out" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":centre_4" to="main_west_out" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":centre_6" to="side_south_out" fromLane="0" toLane="1" dir="l" state="M"/>
    <connection from=":centre_7" to="main_east_out" fromLane="0" toLane="1" dir="r" state="M"/>
    <connection from=":centre_8" to="side_north_out" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":centre_9" to="main_west_out" fromLane="0" toLane="2" dir="l" state="M"/>
    <connection from=":centre_10" to="side_south_out" fromLane="0" toLane="1" dir="r" state="M"/>
    <connection from=":centre_11" to="main_east_out" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":centre_11" to="main_east_out" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":centre_13" to="side_north_out" fromLane="0" toLane="1" dir="l" state="M"/>

</net>
