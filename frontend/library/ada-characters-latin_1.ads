--  RM A.3.3: the characters that programs have most need to name.
package Ada.Characters.Latin_1 is
   NUL : constant Character := Character'Val (0);
   BEL : constant Character := Character'Val (7);
   BS  : constant Character := Character'Val (8);
   HT  : constant Character := Character'Val (9);
   LF  : constant Character := Character'Val (10);
   VT  : constant Character := Character'Val (11);
   FF  : constant Character := Character'Val (12);
   CR  : constant Character := Character'Val (13);
   ESC : constant Character := Character'Val (27);
   DEL : constant Character := Character'Val (127);

   Space      : constant Character := ' ';
   Quotation  : constant Character := '"';
   Apostrophe : constant Character := ''';
   Comma      : constant Character := ',';
   Semicolon  : constant Character := ';';
end Ada.Characters.Latin_1;
